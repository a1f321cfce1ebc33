"""What must hold when a simulation ends."""

import logging
from collections import defaultdict

import numpy as np

from lasalle import bulk
from lasalle import records as r
from lasalle.decode import decode_events
from lasalle.encode import encode_commands
from lasalle.symbols import format_symbol
from ops.stored import Stored
from ops.verify import verify
from router.hello import session_key
from shards import Exchange
from shards.engine.engine import Engine
from shards.storage import blocks
from shards.storage.snapshots import unpack_root
from tests.simulation.nodes import DATA
from tests.simulation.world import PRIVATE_ROOT, World

REPLIES = ("rejected", "book", "open_order")
NOT_FOR_A_SHARD = ("ping", "orders", "away", "advance", "risk", "kill_switch", "cancel_all")
CLOSING = {"ping": "pong", "orders": "orders_end", "cancel_all": "cancel_all_end"}
FANNED_OUT = (r.ORDERS, r.CANCEL_ALL)


def simulate(seed, folder, steps=700):
    """Returns how many faults of each kind there were."""
    logging.disable()
    try:
        world = World(seed, folder)
        world.run(steps)
    finally:
        logging.disable(logging.NOTSET)
    stored = Stored(DATA, world.disk)
    verify(stored, running=False)
    oracle = Oracle(stored)
    for client in world.clients:
        client.events += client.session.take_events()
        check_commands(client, oracle)
        check_events(client, oracle)
    check_private_root(world)
    assert not any(node.core.engine.parcels for number, node in world.workers.items() if number != "publisher")
    world.faults.update(moves=oracle.moves, repeats=oracle.repeats, events=sum(map(len, oracle.events.values())))
    return world.faults


class Oracle:
    """One undisturbed engine for each root, given each command once, in the order that the journals show.

    It never saves or loads, and finds repeats for itself.
    """

    def __init__(self, stored):
        self.names = stored.registry.firm_names
        self.engines = defaultdict(Engine)
        self.events = defaultdict(list)  # By root, each with the session that caused it.
        self.taken = defaultdict(dict)  # By session: each command by its number and root.
        self.owners = {}
        self.feeds = defaultdict(lambda: r.signal(r.FEED, qty=1))
        self.moves = self.repeats = 0
        for shard, block in stored.history.blocks({}, stored.heads):
            root = unpack_root(block.first[:8])
            if block.kind == blocks.BATCH:
                self._batch(shard, block)
            elif block.kind == blocks.RELEASE and self.owners.get(root, shard) == shard:
                self.owners[root] = None
            elif block.kind == blocks.ADOPT:
                assert self.owners[root] is None, "two owners"
                self.owners[root] = shard
                self.moves += 1

    def _batch(self, shard, block):
        data, at = block.first, 0
        session, sender = None, b""
        while at < len(data):
            record = data[at : r.end_of(data, at)]
            at += len(record)
            fields = np.frombuffer(record, bulk.COMMAND)[0]
            op, root = record[0], unpack_root(record[8:16])
            if op == r.SENDER:
                session, sender = int(fields["price"]), record[: r.AT_PRICE] + bytes(8) + record[r.AT_PRICE2 :]
            elif op in (r.FEED, r.STEP):
                self.feeds[shard] = record if op == r.FEED else self.feeds[shard]
                for owned in [word for word, owner in self.owners.items() if owner == shard]:
                    self._apply(owned, record, block.time, None)
            elif op < r.INTERNAL_OPS and self._is_repeat(session, int(fields["seq"]), root, op):
                self.repeats += 1
            else:
                if root not in self.owners:
                    self.owners[root] = shard
                    self._apply(root, self.feeds[shard], block.time, None)
                assert self.owners[root] == shard or op == r.TOUCH, "a command went to a shard that is not the owner"
                if op < r.INTERNAL_OPS:
                    self.taken[session][int(fields["seq"]), root] = record
                self._apply(root, sender + record, block.time, session)

    def _is_repeat(self, session, seq, root, op):
        """A resent `orders` also reaches roots that were listed after it was first answered."""
        taken = self.taken[session]
        return (seq, root) in taken or (op in FANNED_OUT and any(later > seq and at == root for later, at in taken))

    def _apply(self, root, records, time, session):
        events = decode_events(self.engines[root].apply(records, time), self.names)
        self.events[format_symbol(root)] += [(session, event) for event in events]


def sessions_of(client):
    return {session_key(client.firm, client.peer.operator, number): sent for number, sent in client.sent.items()}


def check_commands(client, oracle):
    """Each was applied, as it was sent, and in order for its root."""
    for session, sent in sessions_of(client).items():
        taken = {key: record for key, record in oracle.taken[session].items() if record[0] not in FANNED_OUT}
        expected = {}
        for seq, command in enumerate(sent, 1):
            if command["op"] not in NOT_FOR_A_SHARD:
                record = encode_commands([command], command.get("firm", client.firm if client.firm != "OP" else None))
                record = record[r.SIZE :] if record[0] == r.AS_FIRM else record
                key = seq, unpack_root(record[8:16])
                over_a_limit = key in taken and taken[key][0] == r.REFUSE != record[0] and client.firm == "OP"
                expected[key] = (taken[key] if over_a_limit else record)[: r.AT_SEQ]
        assert {key: record[: r.AT_SEQ] for key, record in taken.items()} == expected
        for root in {root for _, root in taken}:
            numbers = [seq for seq, other in taken if other == root]
            assert numbers == sorted(numbers)


def by_root(events):
    grouped = defaultdict(list)
    for event in events:
        grouped[(event.get("legs", [event])[0].get("symbol") or "")[:3]].append(event)
    return grouped


def check_events(client, oracle):
    """Each of its own came once, in order for its root, and no one else's came."""
    sessions = sessions_of(client)
    closing = [event["event"] for event in client.events if event["event"] in CLOSING.values()]
    asked = [command["op"] for sent in sessions.values() for command in sent if command["op"] in CLOSING]
    assert closing == [CLOSING[op] for op in asked]

    def is_its_own(session, event):
        if "firm" not in event and event["event"] != "book":
            return client.firm == "OP" or event["event"].startswith("auction")
        return session in sessions if event["event"] in REPLIES else client.firm in ("OP", event["firm"])

    expected = [event for events in oracle.events.values() for session, event in events if is_its_own(session, event)]
    assert by_root(event for event in client.events if event["event"] not in CLOSING.values()) == by_root(expected)


def check_private_root(world):
    """Without looking at any journal. Only a stale feed may change what trades there."""
    if world.stale_ns < 10**18:
        return
    operator = world.clients[0]
    commands = [command for sent in operator.sent.values() for command in sent]
    varies = ("seq",) if world.simulated_clock else ("seq", "time")

    def own(events):
        return [{k: v for k, v in event.items() if k not in varies} for event in by_root(events)[PRIVATE_ROOT]]

    assert own(operator.events) == own(Exchange().send(commands))
