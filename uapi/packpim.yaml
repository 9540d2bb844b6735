# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note
name: packpim
protocol: genetlink
uapi-header: packpim.h
doc: |
  PIM transport and duplicate detection for a multicast routing daemon. All
  state is per network namespace. Addresses are 4 or 16 bytes long, which
  gives their family.

definitions:
  - {type: const, name: max-message, value: 65000, doc: Longest PIM message.}
  - {type: const, name: max-reply, value: 69632, doc: Longest reply to pull.}
  - {type: const, name: max-agent-name, value: 107}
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
        doc: A data Register; payload is the inner packet.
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
      - {name: no-forward, doc: The N bit of a PFM message.}
      - {name: tracking, doc: The T bit of the LAN Prune Delay option.}
      - {name: partial, doc: Only records or padding were refused; any other records stand.}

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
      - {name: ttl, type: u8, doc: Of the data packet as it arrived.}
      - {name: tos, type: u8, doc: Of a Register's outer header.}
      - {name: payload, type: binary}
      - {name: cause, type: u16, doc: The number of the counter that counted a refusal.}
      - {name: message-type, type: u8, doc: The PIM type of a refused message.}
  - name: watch
    attributes:
      - {name: group, type: binary, checks: {min-len: 4, max-len: 16}}
      - {name: source, type: binary, checks: {min-len: 4, max-len: 16}}
      - name: ifindex
        type: u32
        checks: {min: 1, max: s32-max}
        doc: Leave it out to cancel the watch.
  - name: counter
    attributes:
      - {name: pad, type: pad}
      - {name: rx-messages, type: u64, doc: Valid messages queued for the agent.}
      - {name: rx-records, type: u64, doc: Events in them.}
      - {name: tx-messages, type: u64}
      - {name: tx-errors, type: u64}
      - {name: bad-version, type: u64}
      - {name: bad-type, type: u64, doc: Also Bootstrap and other unsupported types.}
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
      - {name: pending-overflow, type: u64, doc: Data dropped beyond pending-flows.}
      - {name: duplicates, type: u64, doc: Duplicate data packets seen.}
      - {name: duplicate-reports, type: u64}
      - {name: batches, type: u64, doc: Replies to pull.}
      - name: skipped-records
        type: u64
        doc: |
          Unusable records, options and TLVs in well-framed messages. Such a
          message also counts once under each bad- counter that applies.
      - {name: padding, type: u64, doc: Messages with bytes behind their last record.}

operations:
  list:
    - name: get
      doc: Read settings and counters. agent-name is present while an agent is attached.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        reply:
          attributes: [counters, agent-name, dscp, hold-us, queue-bytes, message-rate,
                       pending-flows, queued-bytes]
    - name: set
      doc: Change any of the settings.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [dscp, hold-us, queue-bytes, message-rate, pending-flows]
    - name: clear-counters
      doc: Set every counter to zero.
      attribute-set: packpim
      flags: [admin-perm]
      do: {}
    - name: attach
      doc: |
        Make this socket the agent of its namespace until it is closed. EBUSY
        if there is one. pull, send, watch and inject are refused with EPERM
        from any other socket.
      attribute-set: packpim
      flags: [admin-perm]
      do:
        request:
          attributes: [agent-name]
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
      doc: A copy of each batch that the agent pulls.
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
          attributes: [ifindex, source, destination, payload, tos, fragment]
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

mcast-groups:
  list:
    - name: monitor
