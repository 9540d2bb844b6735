# SPDX-License-Identifier: GPL-2.0
obj-m := packpim.o
packpim-y := $(addprefix kmod/, datapath.o event.o main.o netlink.o queue.o refusal.o \
	session.o socket.o watch.o)
packpim-y += $(addprefix kmod/codec/, assert.o checksum.o decode.o hello.o join_prune.o pfm.o \
	register.o)
ccflags-y := -I$(src)
