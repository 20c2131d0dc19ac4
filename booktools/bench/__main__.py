"""``python -m booktools.bench [PART ...]`` prints the tables of docs/performance.md."""

import sys

from . import loops, peer, scale

PARTS = dict(loops=loops.run, peer=peer.run)
PARTS |= dict(grids=scale.grids, start=scale.start, equilibria=scale.equilibria)

if unknown := set(sys.argv[1:]) - PARTS.keys():
    sys.exit(f"{unknown.pop()!r} is not a benchmark. Choose from {', '.join(PARTS)}.")
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
