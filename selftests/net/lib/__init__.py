# SPDX-License-Identifier: GPL-2.0
"""What the kselftests, the demo and the benchmark build their networks from."""
