from random import Random

import pytest

from ops.balance import Governor, Move, plan_moves, totals
from ops.rebalance import loads_of


@pytest.mark.parametrize(
    ("loads", "moves"),
    [
        ({0: {"A": 50, "B": 40, "C": 5, "D": 5}, 1: {}}, [Move("A", 0, 1)]),
        ({0: {"A": 100}, 1: {"B": 1}}, []),
        ({0: {"A": 100, "B": 1}, 1: {}}, []),
        ({0: {"A": 27, "B": 27}, 1: {"C": 46}}, []),
        ({0: {}, 1: {}}, []),
        ({0: {"A": 5, "B": 4}, 1: {"C": 5, "D": 4}, 2: {}, 3: {}}, [Move("B", 0, 2), Move("D", 1, 3)]),
    ],
)
def test_plans(loads, moves):
    assert plan_moves(loads) == moves


def apply(loads, moves):
    for move in moves:
        loads[move.target][move.root] = loads[move.source].pop(move.root)


def test_a_plan_lowers_the_peak_and_moves_no_root_twice():
    random, planned = Random(3), 0
    for _ in range(300):
        loads = {shard: {} for shard in range(random.randint(2, 6))}
        for number in range(random.randint(1, 60)):
            loads[min(random.choices(list(loads), k=2))][str(number)] = random.paretovariate(1.2)
        moves = plan_moves(loads)
        planned += bool(moves)
        assert len({move.root for move in moves}) == len(moves)
        assert not moves or max(totals(loads, moves).values()) < 0.97 * max(totals(loads, []).values())
    assert planned > 100


def test_the_governor_ignores_noise_and_spikes():
    random, governor = Random(4), Governor()
    for look in range(300):
        spike = 5000 if look % 10 < 2 else 0
        loads = {shard: {f"{shard}{name}": random.uniform(800, 1200) for name in "AB"} for shard in (0, 1)}
        loads[0]["0A"] += spike
        assert governor.look(loads) == []


def test_the_governor_does_not_chase_load_that_follows_it():
    governor, moved = Governor(), []
    loads = {0: {"A": 0, "B": 0}, 1: {"C": 0, "D": 0}}
    for look in range(60):
        crowded = max(loads, key=lambda shard: len(loads[shard]))
        loads = {shard: dict.fromkeys(roots, 1000 if shard == crowded else 1) for shard, roots in loads.items()}
        moves = governor.look(loads)
        assert look >= 2 or not moves
        apply(loads, moves)
        moved += [move.root for move in moves]
    assert 0 < len(moved) == len(set(moved))


def test_load_is_weighted_by_cpu_and_falls_back_on_orders():
    def status(rate, cpu_percents):
        shards = [
            {"shard": n, "drained": False, "rate": rate, "cpu_percent": cpu} for n, cpu in enumerate(cpu_percents)
        ]
        return {
            "shards": shards,
            "roots": {name: {"shard": n, "rate": rate, "orders": 7} for n, name in enumerate("AB")},
        }

    assert loads_of(status(100, [2, 9])) == ({0: {"A": 100}, 1: {"B": 100}}, "messages/s")
    assert loads_of(status(100, [30, 90]))[0] == {0: {"A": pytest.approx(50)}, 1: {"B": pytest.approx(150)}}
    assert loads_of(status(0, [0, 0])) == ({0: {"A": 7}, 1: {"B": 7}}, "orders")
