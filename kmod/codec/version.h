/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_CODEC_VERSION_H
#define PACKPIM_CODEC_VERSION_H

#define PACKPIM_VERSION "0.3.0"

#endif
