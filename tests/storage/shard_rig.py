"""One real shard on a real disk, driven by hand."""

from functools import partial

from lasalle import link
from lasalle import records as r
from lasalle.decode import decode_events
from lasalle.encode import encode_commands
from nbbo.publisher import create_ring
from shards.keeper import Retention
from shards.quotes import Quotes
from shards.shard import Shard, Surroundings
from shards.storage.disk import RealDisk
from shards.storage.lease import Lease, LeasedDisk
from shards.uplink import Uplink
from shm import ring


class Inline:
    def __init__(self, work, new_disk=RealDisk):
        work(new_disk())

    def finished(self):
        return True

    def abandon(self):
        pass


class Rig:
    def __init__(self, folder, leased=False, **retention):
        self.folder = folder / "shard-0"
        self.ring_path = folder / "ring"
        self.retention = Retention(**retention)
        self.seq = 0
        self.time = 5
        self.lease = Lease(self.folder) if leased else None
        if not self.ring_path.exists():
            create_ring(self.ring_path, 16)
        self.start()

    def start(self):
        """As after a crash."""
        self.answers = []
        quotes = Quotes(ring.Reader(self.ring_path), lambda: 0, 1)
        disk = partial(LeasedDisk, self.lease) if self.lease else RealDisk
        send = Uplink(lambda frame: self.answers.append(link.unpack(frame)), quotes.reader, self.lease).send
        around = Surroundings(disk(), self.folder, quotes, send, lambda: self.time, partial(Inline, new_disk=disk))
        around.retention = self.retention
        self.shard = Shard(0, around)

    def send(self, *commands):
        batch = r.signal(r.SENDER, price=1, qty=1)
        for command in commands:
            self.seq += 1
            records = encode_commands([command], "A")
            batch += records[: r.AT_SEQ] + self.seq.to_bytes(8, "little") + records[r.SIZE :]
        self.answers.clear()
        self.shard.requests.append(link.Message(link.BATCH, self.seq, body=batch))
        self.shard.step()
        return decode_events(b"".join(answer.body for answer in self.answers), {1: "A"})

    def bids(self):
        return self.send({"op": "book", "symbol": "XYZ"})[0]["bids"]

    def files(self, suffix):
        return sorted(self.folder.glob(f"*.{suffix}"))
