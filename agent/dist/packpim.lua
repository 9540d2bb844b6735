-- SPDX-License-Identifier: GPL-2.0
-- Wireshark dissector for PackedAssert (RFC 9466) and for packed Null-Registers
-- and Register-Stops (RFC 9465). All other PIM goes to the built-in dissector.
--
--   tshark -X lua_script:packpim.lua

local packed = Proto("packpim", "Packed PIM")
local protocols = DissectorTable.get("ip.proto")
local classic = protocols:get_dissector(103)

local SIMPLE, AGGREGATED, NULL_REGISTER, REGISTER_STOP = 1, 2, 3, 4
local kinds = {
	"Simple PackedAssert", "Aggregated PackedAssert",
	"Packed Null-Register", "Packed Register-Stop",
}

local fields = {
	kind = ProtoField.uint8("packpim.kind", "Message", base.DEC, kinds),
	checksum = ProtoField.uint16("packpim.checksum", "Checksum", base.HEX),
	record = ProtoField.none("packpim.record", "Record"),
	group = ProtoField.string("packpim.group", "Group"),
	source = ProtoField.string("packpim.source", "Source"),
	rpt = ProtoField.uint32("packpim.rpt", "RPT bit", base.DEC, nil, 0x80000000),
	preference = ProtoField.uint32("packpim.preference", "Metric preference", base.DEC, nil,
		0x7fffffff),
	metric = ProtoField.uint32("packpim.metric", "Metric"),
}
packed.fields = fields

local malformed = ProtoExpert.new("packpim.malformed", "Malformed packed message",
	expert.group.MALFORMED, expert.severity.ERROR)
packed.experts = { malformed }

local Reader = {}
Reader.__index = Reader

-- Zeros behind the last record are padding.
function Reader:more()
	for at = self.at, self.tvb:len() - 1 do
		if self.tvb(at, 1):uint() ~= 0 then
			return true
		end
	end
	return false
end

function Reader:take(length)
	if self.at + length > self.tvb:len() then
		error("the message is cut short", 0)
	end
	self.at = self.at + length
	return self.tvb(self.at - length, length)
end

-- A 16-bit count and 16 reserved bits
function Reader:count()
	return self:take(4):range(0, 2):uint()
end

-- RFC 7761 section 4.9.1. A group has four bytes ahead of its address, a host two.
function Reader:address(header_length)
	local family = self:take(header_length):range(0, 1):uint()
	if family ~= 1 and family ~= 2 then
		error("unknown address family " .. family, 0)
	end
	local range = self:take(family == 1 and 4 or 16)
	return {
		range = range,
		text = tostring(family == 1 and range:ipv4() or range:ipv6()),
		zero = { range = range, text = family == 1 and "0.0.0.0" or "::" },
	}
end

-- Aggregates are shown as the records that they stand for.
function Reader:show(source, group, metrics)
	local item = self.tree:add(fields.record, group.range)
	item:append_text(" (" .. source.text .. ", " .. group.text .. ")")
	item:add(fields.source, source.range, source.text)
	item:add(fields.group, group.range, group.text)
	if metrics then
		item:add(fields.rpt, metrics:range(0, 4))
		item:add(fields.preference, metrics:range(0, 4))
		item:add(fields.metric, metrics:range(4, 4))
	end
	self.records = self.records + 1
end

function Reader:aggregate()
	local metrics = self:take(8)
	local common_source = metrics:bitfield(0, 1) == 0 and self:address(2)
	for _ = 1, self:count() do
		local group = self:address(4)
		local sources = common_source and 0 or self:count()
		if sources == 0 then
			self:show(common_source or group.zero, group, metrics)
		end
		for _ = 1, sources do
			self:show(self:address(2), group, metrics)
		end
	end
end

function Reader:body(kind)
	if kind <= AGGREGATED then
		self:take(4)
	end
	while self:more() do
		if kind == AGGREGATED then
			self:aggregate()
		else
			local group = self:address(4)
			local source = self:address(2)
			self:show(source, group, kind == SIMPLE and self:take(8))
		end
	end
end

local function kind_of(tvb)
	if tvb:len() < 4 then
		return nil
	end
	local first, flags = tvb(0, 1):uint(), tvb(1, 1)
	if first == 0x25 and flags:bitfield(7, 1) == 1 then
		return flags:bitfield(6, 1) == 1 and AGGREGATED or SIMPLE
	elseif first == 0x2d then
		return ({ [0] = NULL_REGISTER, [1] = REGISTER_STOP })[flags:bitfield(0, 4)]
	end
end

function packed.dissector(tvb, pinfo, root)
	local kind = kind_of(tvb)
	if not kind then
		return classic:call(tvb, pinfo, root)
	end

	local tree = root:add(packed, tvb())
	tree:add(fields.kind, tvb(0, 2), kind)
	tree:add(fields.checksum, tvb(2, 2))
	local reader = setmetatable({ tvb = tvb, tree = tree, at = 4, records = 0 }, Reader)
	local whole, problem = pcall(reader.body, reader, kind)
	if not whole then
		tree:add_proto_expert_info(malformed, problem)
	end
	pinfo.cols.protocol = "PIMv2"
	pinfo.cols.info = kinds[kind] .. ", " .. reader.records .. " records"
	return tvb:len()
end

protocols:add(103, packed)
