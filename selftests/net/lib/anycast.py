# SPDX-License-Identifier: GPL-2.0
"""Two RPs with one address."""
from .env import FAMILIES, wait_for
from .topologies import TwoPaths

RP = {4: "192.0.2.1", 6: "2001:db8:aa::1"}
PREFIXES = [f"{RP[4]}/32", f"{RP[6]}/128"]


def peer_line(own, peer, *options):
    return " ".join([f"msdp-peer {peer.loopback(4)} source {own.loopback(4)}", *options])


def wait_established(*routers, timeout=40):
    wait_for(lambda: all(row["state"] == "established" for router in routers
                         for row in router.show("msdp")), "the MSDP peers", timeout, 0.5)


class TwoRps(TwoPaths):
    """first registers to a, and last joins b. They share sources by "registers" or "msdp"."""

    def __init__(self, lab, by, *config, **options):
        super().__init__(lab, *(f"rp {address}" for address in RP.values()), *config, **options)
        for own, other in ((self.a, self.b), (self.b, self.a)):
            own.pending += [f"address add {prefix} dev lo" for prefix in PREFIXES]
            own.config += [peer_line(own, other, "mesh-group rps")] if by == "msdp" else [
                f"anycast-rp {RP[family]} member {member.loopback(family)}"
                for family in FAMILIES for member in (self.a, self.b)]

    def lead(self, router, rp):
        link = next(link for link in router.links if link in rp.links)
        router.ip(*router.route_commands(PREFIXES, rp, link))

    def start(self):
        super().start()
        self.lead(self.first, self.a)
        self.lead(self.last, self.b)
        wait_established(self.a, self.b)
        return self

    def listen(self, flows, rp=None, host=None):
        """Returns once the shared trees reach the RP."""
        listener = flows.receive(host or self.receiver)
        wait_for(lambda: all((rp or self.b).show("routes", "group", flows.pairs(family)[-1][1])
                             for family in flows.families), "the shared tree")
        return listener
