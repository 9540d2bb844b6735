# SPDX-License-Identifier: GPL-2.0
obj-m := packpim.o
packpim-y := $(addprefix kmod/, arm.o main.o measure.o netlink.o restart.o route.o session.o \
	update.o vrf.o)
packpim-y += $(addprefix kmod/hook/, arrival.o bidir.o datapath.o forward.o hooks.o trace.o \
	tracer.o)
packpim-y += $(addprefix kmod/pim/, decap.o encap.o host.o listeners.o refusal.o regvif.o \
	socket.o)
packpim-y += $(addprefix kmod/armed/, away.o conntrack.o copies.o first.o hold.o inspect.o \
	keep.o lan.o merge.o rule.o watch.o)
packpim-y += $(addprefix kmod/mfib/, bidir.o boundary.o entry.o extra.o input.o meter.o \
	mirror.o mroute.o mrule.o output.o record.o threshold.o vifstats.o)
packpim-y += kmod/family/request.o
packpim-y += $(addprefix kmod/events/, backoff.o event.o queue.o reports.o)
packpim-y += kmod/core/route.o
packpim-y += $(addprefix kmod/codec/, assert.o bidir.o bootstrap.o checksum.o decode.o \
	dense.o hello.o join_prune.o mpegts.o pfm.o register.o rtp.o)
ccflags-y := -I$(src)
