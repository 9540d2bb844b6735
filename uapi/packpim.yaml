# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note
name: packpim
protocol: genetlink
uapi-header: packpim.h
doc: |
  PIM transport and duplicate detection for a multicast routing daemon. All
  state is per network namespace and VRF. Addresses are 4 or 16 bytes long,
  which gives their family.

  A vif is a number below 1024, in two bytes or one. The first 32 are ipmr's,
  and the others are made with set-far-vif. A set of vifs is 1 to 32 words, with
  vif 0 in the lowest bit of the first.

definitions:
  - {type: const, name: max-message, value: 65000, doc: Longest PIM message.}
  - {type: const, name: max-reply, value: 69632, doc: Longest reply to pull.}
  - {type: const, name: max-agent-name, value: 107}
  - {type: const, name: max-memo, value: 65000}
  - type: const
    name: keeper-table
    value: 99999103
    doc: The empty multicast routing table that keeps forwarding on while a session lingers.
  - type: enum
    name: event-type
    value-start: 1
    entries:
      - name: hello
        doc: The last event of a Hello. Options that it lacked are absent.
      - name: hello-address
        doc: One secondary address of either family, in router, ahead of its hello.
      - name: join
        doc: One joined source; router is the upstream neighbour.
      - name: prune
        doc: One pruned source; router is the upstream neighbour.
      - name: assert
        doc: One Assert record of any format.
      - name: register
        doc: A data Register; payload is the inner packet, or with tunnel only its header.
      - name: null-register
        doc: One Null-Register record, classic or packed.
      - name: register-stop
        doc: One Register-Stop record, classic or packed.
      - name: pfm
        doc: The first event of a PFM message; payload is its usable TLVs, router its originator.
      - name: pfm-source
        doc: One source of a Group Source Holdtime TLV.
      - name: duplicate
        doc: Data arrived on an outgoing interface of its forwarding entry.
      - name: new-flow
        doc: Data arrived that has no forwarding entry.
      - name: watched
        doc: Data arrived that a watch was waiting for.
      - name: refused
        doc: |
          A PIM message, or a part of one, was not used. Told once a second for
          each sender, interface and cause, and for 64 of those in a family.
      - name: takeover
        doc: A flow's entry has gained this standby interface, or sends there again after a yield.
      - name: failover
        doc: A flow with a backup path now comes by this interface.
      - name: bootstrap
        doc: |
          The first event of a Bootstrap message; router is the BSR, and payload
          all behind the PIM header. A scoped one has its first range in group.
      - name: bootstrap-rp
        doc: One RP, in router, of a range. A range that lists none comes once without it.
      - name: candidate-rp
        doc: One range of a Candidate-RP-Advertisement; router is the RP.
      - name: copy
        doc: A data packet that a rule copies; payload is the packet as a Register would carry it.
      - name: source-active
        doc: One entry of an MSDP message, from publish; sender is the peer, and router the RP.
      - name: yield
        doc: |
          A rule has stopped the flow on this one of its yield-vifs. With a zero group, any
          entry may have lost the interface while the agent did not answer; see answer-ms.
      - name: host-leave
        doc: |
          The kernel's own IGMP or MLD wants less of this group, or not this source.
          The record has not been sent; see set-upstream.
      - name: host-report
        doc: The kernel's own IGMP or MLD has answered a query with a list of sources.
      - name: false-alarm
        doc: Another router has sent a packet that a standby had sent in its place.
      - name: silent
        doc: |
          A steady flow has paused for twice as long as it does, and for 2 s at least.
          This and the next three come only with health-events, and ifindex is the way in or zero.
      - name: resumed
        doc: A silent flow has had data.
      - name: losing
        doc: The payloads of a flow with inspect show a loss.
      - name: loss-ended
        doc: They have shown none for 10 s.
      - name: graft
        doc: One source of a Graft; router is the upstream neighbour.
      - name: graft-ack
        doc: One source of a Graft-Ack.
      - name: state-refresh
        doc: A State Refresh message; router is its originator.
      - name: df-offer
        doc: This and the next three are of BIDIR's DF election; router is the RP address.
      - name: df-winner
      - name: df-backoff
      - name: df-pass
  - type: enum
    name: payload
    entries: [unknown, rtp, mpegts, rtp-mpegts]
  - type: enum
    name: format
    doc: Packed Null-Registers and Register-Stops count as simple.
    entries: [classic, simple, aggregated]
  - type: flags
    name: flag
    entries:
      - {name: first, doc: First event of a PIM message.}
      - {name: last, doc: Last event of a PIM message.}
      - {name: rpt, doc: The RPT bit.}
      - {name: wildcard, doc: The WC bit; source is then the RP.}
      - {name: can-pack, doc: "Hello option 40, or the P bit of a Register-Stop."}
      - {name: no-forward, doc: The N bit of a PFM or Bootstrap message.}
      - {name: tracking, doc: The T bit of the LAN Prune Delay option.}
      - {name: partial, doc: Only records or padding were refused; any other records stand.}
      - {name: bidir, doc: "The B bit of groups, or Hello option 22."}
      - {name: can-refresh, doc: Hello option 21.}
      - {name: pruned, doc: The P bit of a State Refresh.}
      - {name: prune-now, doc: Its N bit.}
      - {name: yielded, doc: The RP's tree has lost this interface; see set-bidir.}
  - type: flags
    name: feature
    entries:
      - name: hold
        doc: The module keeps a new flow's packets until release, in place of ipmr.
      - name: tunnel
        doc: |
          The module decapsulates the data Registers that a rule permits, and
          keeps the others until release. Either kind is reported with back-off.
  - {type: const, name: max-traces, value: 32, doc: In each family.}
  - {type: const, name: trace-ms, value: 6000, doc: The least time that a trace runs.}
  - {type: const, name: max-hops, value: 64, doc: Of a route.}
  - {type: const, name: max-vifs, value: 1024, doc: With the extra ones.}
  - {type: const, name: max-measures, value: 128, doc: In one request.}
  - {type: const, name: max-trees, value: 64, doc: In each family.}
  - {type: const, name: max-ranges, value: 8192, doc: In each family.}
  - type: enum
    name: stage
    doc: Where a traced packet is counted.
    entries:
      - {name: received, doc: "In, as a packet socket sees it."}
      - {name: prerouting, doc: "In, ahead of the firewall."}
      - {name: admitted, doc: "In, behind it."}
      - {name: expired, doc: "Admitted, with a TTL below 2."}
      - {name: diverted, doc: "Admitted, and an ip mrule keeps it from the session's table."}
      - {name: too-big, doc: "Admitted on any vif, and can neither fit this one nor be fragmented."}
      - {name: forward, doc: "Out, ahead of the firewall."}
      - {name: permitted, doc: "Out, behind it."}
      - {name: postrouting, doc: "Out, ahead of the firewall."}
      - {name: queued, doc: "Out, behind it."}
      - {name: sent, doc: "Out, handed to the driver."}
      - {name: failed, doc: "The device's transmit errors meanwhile, of any traffic."}

attribute-sets:
  - name: packpim
    attributes:
      - {name: ifindex, type: u32, checks: {min: 1, max: s32-max}}
      - {name: source, type: binary, checks: {min-len: 4, max-len: 16}}
      - {name: destination, type: binary, checks: {min-len: 4, max-len: 16}}
      - {name: payload, type: binary, checks: {min-len: 4, max-len: 65000}}
      - name: tos
        type: u8
        doc: Send with this traffic class, at data priority.
      - name: fragment
        type: flag
        doc: Do not depend on path MTU discovery; clear DF, or fragment at 1280 bytes.
      - {name: event, type: nest, nested-attributes: event, multi-attr: true}
      - {name: watch, type: nest, nested-attributes: watch, multi-attr: true}
      - {name: counters, type: nest, nested-attributes: counter}
      - name: agent-name
        type: string
        checks: {max-len: 107}
        doc: Chosen by the agent. packpimd names its abstract control socket.
      - {name: dscp, type: u8, checks: {max: 63}, doc: Default 48.}
      - name: hold-us
        type: u32
        checks: {max: 100000}
        doc: Longest wait for more events during a burst. Default 4000.
      - name: queue-bytes
        type: u32
        checks: {min: 131072, max: 268435456}
        doc: Room for each class of message. Default 16 MiB.
      - name: message-rate
        type: u32
        checks: {min: 1}
        doc: Messages a second, for each interface, family and class. Default 500000.
      - name: pending-flows
        type: u32
        checks: {min: 1}
        doc: Flows whose packets may wait in the kernel for an entry. Default 1024.
      - {name: queued-bytes, type: u32, doc: Held by messages that wait for the agent.}
      - {name: features, type: u32, enum: feature}
      - name: pending-bytes
        type: u32
        checks: {min: 65536, max: 1073741824}
        doc: >-
          Room for each family's held data, again for its Registers, and again for what its rules
          keep. Default 64 MiB.
      - name: path-difference-ms
        type: u32
        checks: {min: 1, max: 10000}
        doc: How long a rule remembers a packet, to know its second copy. Default 100.
      - name: linger-ms
        type: u32
        checks: {max: 86400000}
        doc: |
          How long the session outlives the agent's socket. Only the agent may
          set it. Once it has, even to zero, its table's static vifs and
          entries are removed when the session ends. get has it only while the
          session lingers, and gives the time that is left.
      - name: rule
        type: nest
        nested-attributes: flow
        multi-attr: true
        doc: Replaces the flow's rule. With only group and source, removes it.
      - name: entry
        type: nest
        nested-attributes: flow
        multi-attr: true
        doc: |
          Makes or replaces the flow's entry, with in-vif and out-vifs, and loses no
          packet. ipmr gets a copy within a second or so. A source of zero is for set-bidir.
      - name: release
        type: nest
        nested-attributes: flow
        multi-attr: true
        doc: Lets the flow's held packets and Registers go on.
      - {name: sweep, type: flag, doc: Removes the rules and trees that only earlier agents have set.}
      - {name: address-length, type: u8, doc: "4 or 16: the family."}
      - {name: memo, type: binary, checks: {max-len: 65000}, doc: The module does not read it.}
      - name: vifs
        type: binary
        sub-type: u32
        doc: The ifindex of each vif, or zero. 32 of them, or up to the last extra one.
      - {name: boundary, type: nest, nested-attributes: boundary, multi-attr: true}
      - name: yield-vifs
        type: binary
        sub-type: u32
        doc: While the agent is away, an entry loses such a vif when a duplicate comes there.
      - {name: trace-id, type: u32, doc: Tells the traces of one flow apart.}
      - {name: trace, type: nest, nested-attributes: trace}
      - {name: ttl, type: u8, checks: {min: 1}, doc: Send a unicast message with this TTL.}
      - name: vrf
        type: u32
        checks: {min: 1, max: s32-max}
        doc: |
          The ifindex of a VRF's device. Without it, the default VRF. ENODEV if
          there is none, EEXIST if another VRF has its table, and EDOM if that is
          253, 254, or keeper-table or above. Deleting the device ends the session.
      - {name: table, type: u32, checks: {min: 1}, doc: A unicast routing table.}
      - {name: route, type: nest, nested-attributes: route}
      - {name: far-vif, type: u16, checks: {min: 32, max: 1023}}
      - name: answer-ms
        value: 38
        type: u32
        checks: {max: 86400000}
        doc: |
          An agent that has not pulled so long after a ready is away, as it is while the
          session lingers. After 60 s, every vif then counts among the yield-vifs. Only
          the agent may set it, for itself. Zero, the default, means never.
      - name: remove
        type: nest
        nested-attributes: flow
        multi-attr: true
        doc: Removes the flow's entry, if it has one.
      - name: state-fd
        type: u32
        doc: |
          A file in memory, as from memfd_create(). The module only holds on to it. In a
          reply it is a new descriptor, which the caller has to close.
      - {name: want-state, type: flag}
      - {name: health-events, type: u8, checks: {max: 1}, doc: Default 0. Only the agent may set it.}
      - {name: measure, type: nest, nested-attributes: measure, multi-attr: true}
      - {name: vif, type: u16, checks: {max: 1023}}
      - {name: tree, type: nest, nested-attributes: tree, multi-attr: true}
      - {name: range, type: nest, nested-attributes: range, multi-attr: true}
      - name: upstream-vifs
        type: binary
        sub-type: u32
        doc: Where the agent is a host, and speaks no PIM.
      - name: host-vifs
        type: binary
        sub-type: u32
        doc: Where it is a host, and may speak PIM too.
  - name: event
    attributes:
      - {name: type, type: u8, enum: event-type}
      - {name: flags, type: u32, enum: flag, doc: Absent when zero.}
      - {name: format, type: u8, enum: format, doc: Absent when classic.}
      - {name: ifindex, type: u32}
      - {name: sender, type: binary, doc: IP source of the PIM message.}
      - {name: destination, type: binary, doc: IP destination of a unicast message.}
      - {name: group, type: binary}
      - {name: source, type: binary}
      - {name: router, type: binary}
      - {name: preference, type: u32}
      - {name: metric, type: u32}
      - {name: holdtime, type: u16, doc: In seconds.}
      - {name: dr-priority, type: u32}
      - {name: generation-id, type: u32}
      - {name: propagation-delay, type: u16, doc: In milliseconds.}
      - {name: override-interval, type: u16, doc: In milliseconds.}
      - name: ttl
        type: u8
        doc: Of the data packet as it arrived. In a unicast message's first event, of the message.
      - {name: tos, type: u8, doc: Of a Register's outer header.}
      - {name: payload, type: binary}
      - {name: cause, type: u16, doc: The number of the counter that counted a refusal.}
      - {name: message-type, type: u8, doc: The PIM type of a refused message.}
      - name: subnet-bits
        type: u8
        doc: >-
          In a new-flow, if at the time of the pull the route to the source is the
          kernel's own for a subnet of ifindex: its prefix length. Its metric is in metric.
      - {name: priority, type: u8, doc: Of the BSR or the RP in router.}
      - {name: prefix-length, type: u8, doc: Makes group a range. Bits beyond it may be set.}
      - {name: rp-count, type: u8, doc: Of the range in all fragments together.}
      - {name: fragment-tag, type: u16}
      - {name: hash-mask-length, type: u8}
      - {name: refresh-ttl, type: u8, doc: The TTL field of a State Refresh.}
      - {name: refresh-interval, type: u8, doc: In seconds.}
      - {name: target, type: binary, doc: The router that a df-backoff or df-pass names.}
      - {name: target-preference, type: u32}
      - {name: target-metric, type: u32}
      - {name: backoff-ms, type: u16}
      - {name: depth, type: u16, doc: The sender's in the RP's tree. Zero if it does not tell.}
  - name: watch
    attributes:
      - {name: group, type: binary, checks: {min-len: 4, max-len: 16}}
      - {name: source, type: binary, checks: {min-len: 4, max-len: 16}}
      - name: ifindex
        type: u32
        checks: {min: 1, max: s32-max}
        doc: Leave it out to cancel the watch.
  - name: flow
    attributes:
      - {name: group, type: binary, checks: {min-len: 4, max-len: 16}}
      - {name: source, type: binary, checks: {min-len: 4, max-len: 16}}
      - {name: in-vif, type: u16, checks: {max: 1023}}
      - {name: out-vifs, type: binary, sub-type: u32, doc: One bit for each vif.}
      - name: rp
        type: binary
        checks: {min-len: 4, max-len: 16}
        doc: The destination of the Registers that are sent or permitted.
      - name: register-from
        type: binary
        checks: {min-len: 4, max-len: 16}
        doc: Also send the flow's packets in Registers, from this address.
      - name: sender
        type: binary
        checks: {min-len: 4, max-len: 16}
        doc: Decapsulate this router's Registers, if they arrive on sender-ifindex.
      - {name: sender-ifindex, type: u32, checks: {min: 1, max: s32-max}}
      - name: next-sender
        type: binary
        checks: {min-len: 4, max-len: 16}
        doc: And this one's. A packet that both send passes once.
      - {name: next-sender-ifindex, type: u32, checks: {min: 1, max: s32-max}}
      - name: old-vif
        type: u16
        checks: {max: 1023}
        doc: Accept the flow both here and on new-vif, each packet once.
      - {name: new-vif, type: u16, checks: {max: 1023}}
      - {name: old-running, type: flag, doc: The entry's last use was a packet from old-vif.}
      - name: old-closed
        type: flag
        doc: Accept no more from old-vif. Remove the rule path-difference-ms later.
      - name: yield-vifs
        type: binary
        sub-type: u32
        doc: Stop sending on each at the first packet that another router has sent there too.
      - name: take-vifs
        type: binary
        sub-type: u32
        doc: On each, wait for another router's copies to catch up, and go on from there.
      - name: standby-vifs
        type: binary
        sub-type: u32
        doc: >-
          When another router's copies stop on one of these while the flow goes on, send the
          packets that are missing, and add it to the entry. Then yield on it.
      - {name: standby-ms, type: u32, checks: {min: 1, max: 30000}, doc: For this long.}
      - name: standby-packets
        type: u32
        checks: {min: 1, max: 255}
        doc: And for so many packets. Without it, 3, or packets of 8 flows in a row.
      - name: backup-ms
        type: u32
        checks: {min: 1, max: 30000}
        doc: Both ways stay. Report a failover once old-vif has missed the flow for this long.
      - {name: any-rp, type: flag, doc: The senders' Registers may be for any of our addresses.}
      - name: copy
        type: flag
        doc: |
          Give the agent a copy of each packet that arrives on the register vif,
          or without a sender on the entry's in-vif, unless its TTL has run out.
      - name: held-by
        value: 30
        type: u32
        enum: feature
        doc: Release only what these features hold. Without it, what both do.
      - name: skip-rp-filter
        type: flag
        doc: |
          Forward what the entry accepts, whatever rp_filter says. It never holds on the
          register vif, old-vif or new-vif. Martians are dropped in any case.
      - {name: pad, type: pad}
      - {name: packets, type: u64, doc: "Since the entry was made, from any interface."}
      - {name: bytes, type: u64, doc: Of those IP packets.}
      - {name: wrong-interface, type: u64, doc: The packets that it has not accepted.}
      - {name: idle-ms, type: u64, doc: "Since the last packet, or since the entry was made."}
      - {name: keep-first, type: flag, doc: "Keep all packets until a rule without this comes, or for 20 s."}
      - name: delay-vifs
        type: binary
        sub-type: u32
        doc: Send nothing on these until then, and then all that has been kept.
      - {name: primary-lost, type: u64, doc: "With backup-ms, packets that only new-vif has had."}
      - {name: backup-lost, type: u64, doc: Those that only old-vif has had.}
      - {name: inspect, type: flag, doc: Read loss and jitter from RTP and MPEG-TS; see measure.}
  - name: measure
    attributes:
      - {name: group, type: binary, checks: {max-len: 16}}
      - {name: source, type: binary, checks: {max-len: 16}}
      - {name: pad, type: pad}
      - {name: packets, type: u64, doc: That the entry has accepted.}
      - {name: bytes, type: u64, doc: Of those IP packets.}
      - {name: idle-ms, type: u64, doc: "Since the last of them, or since the entry was made."}
      - {name: age, type: u32, doc: Seconds since the entry was made.}
      - {name: window-ms, type: u32, doc: The rates are the next two by this. Absent in a pause.}
      - {name: window-packets, type: u32}
      - {name: window-bytes, type: u64}
      - {name: silent, type: flag, doc: As the last event has told.}
      - {name: resumed, type: u32, doc: Seconds since its last silence has ended.}
      - {name: payload, type: u8, enum: payload, doc: From here on only with inspect.}
      - {name: losing, type: flag, doc: As the last event has told.}
      - {name: rtp-lost, type: u64}
      - {name: rtp-reordered, type: u64, doc: Those that came late. They are not lost.}
      - {name: jitter-ns, type: u32, doc: RFC 3550 section 6.4.1.}
      - {name: ts-lost, type: u64, doc: "TS packets, by their continuity counters."}
      - {name: ts-errors, type: u64, doc: Gaps in those counters.}
      - {name: ts-bytes, type: u32, doc: The most that one datagram has carried.}
  - name: boundary
    attributes:
      - {name: group, type: binary, checks: {min-len: 4, max-len: 16}}
      - {name: prefix-length, type: u8, checks: {max: 128}}
      - {name: vifs, type: binary, sub-type: u32}
      - {name: source, type: binary, checks: {min-len: 4, max-len: 16}}
      - {name: source-length, type: u8, checks: {max: 128}, doc: "Zero, the default, is any source."}
      - {name: rank, type: u32, doc: "Of those that match, the lowest decides."}
      - {name: permit, type: flag}
      - {name: outward, type: u8, checks: {max: 1}, doc: "Only for what leaves, or enters. By default for both."}
  - name: trace
    doc: Numbers and addresses are absent when zero.
    attributes:
      - {name: age-ms, type: u32, doc: Since the trace began.}
      - {name: seen-ms, type: u32, doc: Since its first packet or Register. Absent if there was none.}
      - {name: counts, type: binary, sub-type: u32, doc: "For each stage, the datagrams on each vif, of at least 32."}
      - {name: source, type: binary, doc: Of the first packet.}
      - {name: ifindex, type: u32, doc: The last device that received the flow and is no vif.}
      - {name: ttl, type: u32, doc: Of the last expired packet.}
      - {name: size, type: u32, doc: The longest packet that may not be fragmented.}
      - {name: table, type: u32, doc: Of the last diverted packet. Absent if a rule refused it.}
      - {name: bridged, type: u32, doc: Frames that br_netfilter showed to PRE_ROUTING.}
      - {name: bridged-admitted, type: u32, doc: Those that passed.}
      - {name: registers-in, type: u32, doc: Registers for the flow that any device received.}
      - {name: registers-out, type: u32, doc: Those that passed POST_ROUTING.}
      - {name: register-from, type: binary, doc: The sender of the last of either.}
      - {name: bad-checksum, type: flag, doc: The last one out is not right for its first 8 bytes.}
      - {name: filtered, type: flag, doc: PRE_ROUTING has hooks that are not the module's.}
  - name: route
    doc: Empty if the table has no route, or one of type throw.
    attributes:
      - {name: type, type: u8, doc: "As rtm_type. Every route that rejects is RTN_UNREACHABLE."}
      - {name: prefix-length, type: u8}
      - {name: protocol, type: u8}
      - {name: metric, type: u32}
      - {name: hop, type: nest, nested-attributes: hop, multi-attr: true, doc: Those that are alive.}
  - name: hop
    attributes:
      - {name: ifindex, type: u32}
      - {name: gateway, type: binary, doc: Of either family.}
  - name: tree
    attributes:
      - {name: rp, type: binary, checks: {min-len: 4, max-len: 16}}
      - {name: df-vifs, type: binary, sub-type: u32, doc: Where this router is the DF.}
      - {name: upstream-vif, type: u16, checks: {min: 1, max: 1023}, doc: Absent if there is none.}
      - {name: depth, type: u16, doc: What this router's messages say.}
  - name: range
    attributes:
      - name: first
        type: binary
        checks: {min-len: 4, max-len: 16}
        doc: Its lowest group. It ends where the next begins, so they have to ascend.
      - {name: tree, type: u8, doc: "Its place in the request, from zero. Absent if it is not BIDIR."}
  - name: counter
    attributes:
      - {name: pad, type: pad}
      - {name: rx-messages, type: u64, doc: Valid messages queued for the agent.}
      - {name: rx-records, type: u64, doc: Events in them.}
      - {name: tx-messages, type: u64}
      - {name: tx-errors, type: u64}
      - {name: bad-version, type: u64}
      - {name: bad-type, type: u64, doc: Also unsupported types.}
      - {name: bad-checksum, type: u64}
      - {name: bad-destination, type: u64}
      - {name: bad-sender, type: u64}
      - {name: bad-length, type: u64, doc: "Cut short, too long, or a wrong count."}
      - {name: bad-family, type: u64}
      - {name: bad-group, type: u64}
      - {name: bad-source, type: u64}
      - {name: bad-field, type: u64}
      - {name: not-enabled, type: u64, doc: Multicast PIM on an interface that is no vif.}
      - {name: rate-limited, type: u64}
      - {name: no-memory, type: u64}
      - {name: hello-overflow, type: u64}
      - {name: record-overflow, type: u64}
      - {name: register-overflow, type: u64}
      - {name: report-overflow, type: u64, doc: Data events that found their queue full.}
      - {name: pending-overflow, type: u64, doc: Packets not held for lack of room.}
      - {name: duplicates, type: u64, doc: Duplicate data packets seen.}
      - {name: duplicate-reports, type: u64}
      - {name: batches, type: u64, doc: Replies to pull.}
      - name: skipped-records
        type: u64
        doc: |
          Unusable records, options and TLVs in well-framed messages. Such a
          message also counts once under each bad- counter that applies.
      - {name: padding, type: u64, doc: Messages with bytes behind their last record.}
      - {name: pending-expired, type: u64, doc: Held packets that no release came for in 5 s.}
      - {name: second-copies, type: u64, doc: Packets that a rule has kept from passing twice.}
      - {name: merge-overflow, type: u64, doc: Packets that a rule had no room to remember.}
      - {name: register-tx-ipv4, type: u64, doc: Data Registers that a rule has sent.}
      - {name: register-tx-ipv6, type: u64}
      - {name: register-unsent-ipv4, type: u64, doc: Those that it could not send.}
      - {name: register-unsent-ipv6, type: u64}
      - {name: register-rx-ipv4, type: u64, doc: Data Registers received with tunnel.}
      - {name: register-rx-ipv6, type: u64}
      - {name: registers-unwanted, type: u64, doc: Those that no rule permitted.}
      - {name: registers-bounded, type: u64, doc: "Other routers' Registers, kept from a boundary."}
      - {name: copy-overflow, type: u64, doc: Copies that could not be queued for the agent.}
      - {name: kept-overflow, type: u64, doc: Packets that a rule had no room to keep.}
      - {name: kept-expired, type: u64, doc: Times that a kept packet's copy has not come in time.}
      - {name: primary-lost, type: u64, doc: Packets that only a flow's backup path has brought.}
      - {name: backup-lost, type: u64, doc: Those that only its primary path has brought.}

operations:
  list:
    - name: get
      doc: |
        Read settings and counters. agent-name is present while an agent is attached.
        With want-state, a lingering session gives the file that its agent has set.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [vrf, want-state]
        reply:
          attributes: [counters, agent-name, dscp, hold-us, queue-bytes, message-rate,
                       pending-flows, queued-bytes, pending-bytes, path-difference-ms,
                       linger-ms, state-fd]
    - name: set
      doc: Change any of the settings. With state-fd, the agent leaves a file with its session.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [dscp, hold-us, queue-bytes, message-rate, pending-flows, pending-bytes,
                       path-difference-ms, linger-ms, vrf, answer-ms, health-events, state-fd]
    - name: clear-counters
      doc: Set every counter to zero.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [vrf]
    - name: attach
      doc: |
        Make this socket the agent of a VRF until it is closed. EBUSY if there is
        one, or the socket is attached already. pull and the commands after it are
        for that VRF, and are refused with EPERM from any other socket. A lingering
        session is resumed, without its watches, if it has the same features and
        there are any. Else it ends.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [agent-name, features, vrf]
    - name: ready
      doc: |
        Tells the agent that events wait. It is not repeated until the agent
        pulls, and then comes behind the reply.
      attribute-set: packpim
      event:
        attributes: []
    - name: pull
      doc: |
        Take a batch of events. Messages come in their order of arrival and
        are never interleaved, but one may continue in the next batch.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        reply:
          attributes: [event]
    - name: events
      doc: |
        A copy of each batch that the agent pulls. Those of VRFs go to the group
        vrf-monitor instead, and begin with vrf.
      notify: pull
      mcgrp: monitor
    - name: send
      doc: |
        Fill in the checksum of a PIM message and transmit it. A multicast
        destination needs ifindex. EAGAIN or ENOBUFS means try again later.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [ifindex, source, destination, payload, tos, fragment, ttl]
    - name: watch
      doc: |
        Ask for one watched event at the next packet of a flow that has a
        forwarding entry. A flow has one watch. After ENOMEM, repeat the request.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [watch]
    - name: inject
      doc: Let the IP packet of an accepted Register arrive on the register vif.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [payload]
    - name: arm
      doc: |
        Check a list of changes, and then make them in their order. After ENOMEM,
        repeat the request.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [watch, rule, entry, remove, release, sweep]
    - name: remember
      doc: Replace the family's memo and file, which last as long as the session.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [address-length, memo, yield-vifs, state-fd]
    - name: recall
      doc: |
        With address-length, read the family's vifs and memo, with want-state also its
        file, and bring ipmr's entries up to date. With source and the group in
        destination, read the rule's rp, register-from and senders if it has an rp,
        and the entry with its counts.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [source, destination, address-length, want-state]
        reply:
          attributes: [vifs, memo, state-fd, rule, entry]
    - name: detach
      doc: End the session at once, and leave ipmr's vifs and entries as they are.
      attribute-set: packpim
      flags: [admin-perm]
      do: {}
    - name: bound
      doc: |
        Replace the family's boundaries. Registers for such a flow are not routed
        into or out of such a vif, and its new flows are not held there.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [address-length, boundary]
    - name: trace
      doc: |
        Read what has become of a flow's packets since the first request with
        these attributes. The group is in destination, and a zero source is any.
        A trace ends by itself, or as the oldest of more than max-traces.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [source, destination, trace-id]
        reply:
          attributes: [trace]
    - name: publish
      doc: Show the monitors events of a protocol that the agent receives by itself.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [event]
    - name: route
      doc: Look an address up in one unicast routing table, whatever the rules say.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [destination, table]
        reply:
          attributes: [route]
    - name: set-far-vif
      doc: |
        Make a device of the VRF an extra vif. Without ifindex, remove that vif, and
        without far-vif all of them. An extra vif also ends with the session, and when
        its device goes or changes its VRF.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [address-length, far-vif, ifindex]
    - name: set-upstream
      doc: |
        Name the interfaces on which the agent is an IGMP or MLD host: one by its
        ifindex, and any number in upstream-vifs and host-vifs. There the kernel's own
        leaves, and its other changes that may end a source, become host-leave events
        and are not sent. Link-local groups are left alone. It replaces what was named
        before, and lasts as long as the session.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [address-length, ifindex, upstream-vifs, host-vifs]
    - name: measure
      doc: |
        Read the counts of up to max-measures flows, each named by group and source.
        The reply has one nest for each, in their order, which is empty without an entry.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [measure]
        reply:
          attributes: [measure]
    - name: set-threshold
      doc: |
        A packet leaves by the vif only if it has come with a TTL above ttl. That holds
        for present and future entries, as long as the session lasts. It begins as 1.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [address-length, vif, ttl]
    - name: set-bidir
      doc: |
        Replace the family's BIDIR trees and ranges, all at once. A packet of such a range is
        never held or reported, and no (S,G) entry or rule concerns it. It is accepted on upstream-vif and
        df-vifs, whatever rp_filter says. It leaves by upstream-vif, and by those df-vifs that
        its group's entry has, whose source is zero. Each boundary holds for it.

        While the agent is away or does not pull, a tree loses one of its df-vifs when another
        router bids or wins there, or is no deeper, and its upstream-vif when the DF there is no
        less deep. The event then has the flag yielded. The vif stays lost until a request has
        left it out.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [address-length, tree, range]

mcast-groups:
  list:
    - name: monitor
    - name: vrf-monitor
