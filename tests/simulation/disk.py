"""A disk in memory that fills up, and that loses what was not synced when the power goes."""

import errno


class FakeDisk:
    def __init__(self, random, may_crash=lambda: None):
        self.random = random
        self.may_crash = may_crash
        self.full = False
        self.files = {}
        self.synced = {}
        self.folders = {}

    def names(self, folder):
        return sorted(self.folders.get(folder, ()))

    def size(self, path):
        return len(self._existing(path))

    def read(self, path, offset, size):
        return bytes(self._existing(path)[offset : offset + size])

    def write(self, path, offset, parts):
        file, data = self._made(path), b"".join(parts)
        assert offset <= len(file)
        some = data[: self.random.randrange(len(data))]
        file[offset : offset + len(some)] = some
        self.may_crash()
        if self.full:
            raise OSError(errno.ENOSPC, "No space left on device")
        file[offset : offset + len(data)] = data
        self.may_crash()

    def truncate(self, path, size):
        del self._made(path)[size:]
        self.may_crash()

    def sync(self, path):
        self.synced[path] = bytes(self._existing(path))
        self.may_crash()

    def rename(self, path, to):
        self._made(to)[:] = self.files[path]
        self.synced[to] = self.synced.get(path, b"")
        self.remove(path)
        self.may_crash()

    def remove(self, path):
        self.files.pop(path, None)
        self.synced.pop(path, None)
        self.folders.get(path.parent, set()).discard(path.name)

    def cut_power(self, affected):
        """Of what was not synced, any start may remain, with a hole where a sector never arrived."""
        for path in [path for path in self.files if affected(path)]:
            file, safe = self.files[path], self.synced.get(path)
            if safe is None and self.random.random() < 0.5:
                self.remove(path)
                continue
            safe = safe or b""
            if file.startswith(safe):
                del file[self.random.randint(len(safe), len(file)) :]
                start, end = sorted(self.random.randint(len(safe), len(file)) for _ in range(2))
                if self.random.random() < 0.3:
                    file[start:end] = bytes(end - start)
            elif self.random.random() < 0.5:
                file[:] = safe
            self.synced[path] = bytes(file)

    def _existing(self, path):
        if path not in self.files:
            raise FileNotFoundError(errno.ENOENT, "No such file", str(path))
        return self.files[path]

    def _made(self, path):
        if path not in self.files:
            self.files[path] = bytearray()
            self.folders.setdefault(path.parent, set()).add(path.name)
            self.folders.setdefault(path.parent.parent, set()).add(path.parent.name)
        return self.files[path]
