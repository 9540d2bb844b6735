// SPDX-License-Identifier: GPL-2.0
#include "decode.h"
#include "wire.h"

static __u64 add(__u64 sum, __u64 word)
{
	sum += word;
	return sum + (sum < word);
}

/* Wider words, and those of either byte order, give the same sum (RFC 1071 section 2). */
static __u64 add_words(const __u8 *data, unsigned int len)
{
	__u64 sum = 0, words[4];
	__u8 last[2] = {};
	__u16 word;

	for (; len >= sizeof(words); data += sizeof(words), len -= sizeof(words)) {
		memcpy(words, data, sizeof(words));
		sum = add(add(add(add(sum, words[0]), words[1]), words[2]), words[3]);
	}
	for (; len >= sizeof(word); data += sizeof(word), len -= sizeof(word)) {
		memcpy(&word, data, sizeof(word));
		sum = add(sum, word);
	}
	if (len)
		last[0] = data[0];
	memcpy(&word, last, sizeof(word));
	return (sum >> 32) + (__u32)sum + word;
}

/* The Internet checksum, with an IPv6 pseudo-header if @source6 is given. */
__u16 pim_checksum(const __u8 *data, unsigned int len, unsigned int protocol,
		   const union pim_addr *source6, const union pim_addr *destination6)
{
	__u8 rest6[] = { len >> 24, len >> 16, len >> 8, len, 0, protocol }, bytes[2];
	__u64 sum = add_words(data, len);

	if (source6)
		sum += add_words(source6->bytes, 16) + add_words(destination6->bytes, 16) +
		       add_words(rest6, sizeof(rest6));
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	memcpy(bytes, &(__u16){ ~sum }, sizeof(bytes));
	return bytes[0] << 8 | bytes[1];
}

static __u16 checksum_over(const struct pim_message *message, unsigned int len)
{
	return pim_checksum(message->data, len, WIRE_PROTOCOL,
			    message->addr_len == 16 ? &message->sender : NULL,
			    &message->destination);
}

static unsigned int checksummed_len(const struct pim_message *message)
{
	if ((message->data[0] & 0x0f) == WIRE_REGISTER && message->len > WIRE_REGISTER_LEN)
		return WIRE_REGISTER_LEN;
	return message->len;
}

/* @data is message->data, writable and at least a header long. */
void pim_fill_checksum(const struct pim_message *message, __u8 *data)
{
	__u16 sum;

	data[2] = 0;
	data[3] = 0;
	sum = checksum_over(message, checksummed_len(message));
	data[2] = sum >> 8;
	data[3] = sum;
}

/* A Register may be summed either way (RFC 7761 section 4.9.3). */
bool pim_checksum_is_valid(const struct pim_message *message)
{
	return !checksum_over(message, checksummed_len(message)) ||
	       !checksum_over(message, message->len);
}
