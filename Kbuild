# SPDX-License-Identifier: GPL-2.0
obj-m := packpim.o
packpim-y := $(addprefix kmod/, datapath.o decode.o event.o main.o netlink.o \
	queue.o session.o socket.o watch.o)
ccflags-y := -I$(src)
