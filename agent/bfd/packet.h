/* SPDX-License-Identifier: GPL-2.0 */
/* The Control packet (RFC 5880 section 4.1) in its UDP datagram (RFC 5881 section 4). */
#ifndef PACKPIM_BFD_PACKET_H
#define PACKPIM_BFD_PACKET_H

#include "bfd/bfd.h"

#define BFD_DATAGRAM_LEN 32

enum bfd_state { BFD_ADMIN_DOWN, BFD_DOWN, BFD_INIT, BFD_UP, BFD_STATES };

enum bfd_diagnostic {
	BFD_NO_DIAGNOSTIC = 0,
	BFD_TIME_EXPIRED = 1,
	BFD_NEIGHBOR_SIGNALED = 3,
	BFD_ADMINISTRATIVELY_DOWN = 7,
};

enum bfd_flag {
	BFD_MULTIPOINT = 0x01,
	BFD_DEMAND = 0x02,
	BFD_AUTHENTICATED = 0x04,
	BFD_FINAL = 0x10,
	BFD_POLL = 0x20,
};

enum bfd_fault {
	BFD_SOUND,
	BFD_BAD_TTL,
	BFD_BAD_LENGTH,
	BFD_BAD_CHECKSUM,
	BFD_BAD_VERSION,
	BFD_BAD_FIELD,
	BFD_BAD_DISCRIMINATOR,
	BFD_BAD_AUTHENTICATION,
	BFD_FAULTS
};

struct bfd_control {
	u8 state;
	u8 diagnostic;
	u8 flags;
	u8 multiplier;
	u32 my_discriminator;
	u32 your_discriminator;
	u32 desired_tx_us;
	u32 required_rx_us;
};

enum bfd_fault bfd_decode(const struct bfd_input *input, unsigned int addr_len,
			  struct bfd_control *control);
void bfd_encode(u8 *datagram, const struct packet *packet, unsigned int addr_len, u16 source_port,
		const struct bfd_control *control);

#endif
