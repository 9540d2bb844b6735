/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_FUZZ_FUZZ_H
#define PACKPIM_FUZZ_FUZZ_H

#include "selftests/world/fixture.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t len);

#endif
