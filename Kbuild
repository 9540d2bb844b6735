# SPDX-License-Identifier: GPL-2.0
obj-m := packpim.o
packpim-y := $(addprefix kmod/, arm.o arrival.o away.o backoff.o boundary.o conntrack.o copies.o \
	datapath.o decap.o encap.o entry.o event.o far.o flowmap.o forward.o handover.o hold.o \
	hooks.o host.o keeper.o main.o merge.o mrule.o net.o netlink.o queue.o recall.o \
	refusal.o regvif.o reports.o request.o route.o rule.o session.o silence.o socket.o \
	standby.o subnet.o trace.o tracer.o update.o vrf.o watch.o)
packpim-y += $(addprefix kmod/codec/, assert.o bootstrap.o checksum.o decode.o hello.o \
	join_prune.o pfm.o register.o)
ccflags-y := -I$(src)
