"""The report's style sheet. It follows the reader's choice of light or dark."""

from typing import Final

STYLE: Final = """
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --card: #fff; --text: #1b2230; --soft: #5d6779; --rule: #e1e5ec; --good: #12753f; --bad: #c22a2a;
  --c0: #2563d9; --c1: #dd7411; --c2: #14936f; --c3: #b5429c; --c4: #7357d6; --c5: #9b8410; --c6: #1394b8;
  --c7: #d04545;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #11151c; --card: #1a202b; --text: #e6eaf1; --soft: #9ba6b8; --rule: #2d3646; --good: #52ca8a;
    --bad: #ff7d7d; --c0: #6ba1ff; --c1: #f5a352; --c2: #45c9a2; --c3: #e583cf; --c4: #a993f7; --c5: #d5c04f;
    --c6: #56c7e6; --c7: #f58080;
  }
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--text); font: 15px/1.45 system-ui, sans-serif; }
main { max-width: 1140px; margin: 0 auto; padding: 32px 20px; overflow-wrap: anywhere; }
header { display: flex; justify-content: space-between; align-items: start; gap: 16px; }
h1 { margin: 0; font-size: 26px; }
h3 { margin: 0; font-size: 15px; }
p { margin: 2px 0 0; color: var(--soft); }
.verdict { margin: 20px 0 4px; font-size: 18px; color: var(--text); }
.badge { padding: 4px 14px; border: 2px solid; border-radius: 20px; font-weight: 700; white-space: nowrap; }
.good { color: var(--good); }
.bad { color: var(--bad); }
.tiles, .pairs { display: grid; gap: 16px; margin: 16px 0 0; }
.tiles { grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); }
.pairs { grid-template-columns: repeat(auto-fit, minmax(min(440px, 100%), 1fr)); }
.tiles div, figure, section {
  margin: 0; padding: 14px 18px; background: var(--card); border: 1px solid var(--rule); border-radius: 10px;
}
dt, figcaption p, footer, th { color: var(--soft); font-size: 13px; font-weight: 400; }
dd { margin: 0; font-size: 24px; font-weight: 650; }
svg { display: block; width: 100%; margin-top: 6px; overflow: visible; }
svg text { fill: var(--soft); font-size: 11px; }
path { fill: none; }
.grid { stroke: var(--rule); }
.mark { stroke: var(--soft); stroke-dasharray: 1 3; }
.line { stroke: currentColor; stroke-width: 1.8; stroke-linejoin: round; stroke-linecap: round; }
.line.reference { stroke-dasharray: 4 5; }
.reference { color: var(--soft); }
.legend { display: flex; flex-wrap: wrap; gap: 0 16px; margin: 4px 0 0; padding: 0; list-style: none; font-size: 13px; }
.legend i { display: inline-block; width: 16px; margin-right: 6px; border-top: 3px solid; vertical-align: middle; }
.legend .reference { border-top: 2px dashed; }
section { overflow-x: auto; }
table { width: 100%; margin-top: 6px; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 12px 5px 0; text-align: left; vertical-align: top; overflow-wrap: break-word; }
td { border-top: 1px solid var(--rule); }
td:first-child { white-space: nowrap; }
.numbers :is(th, td):not(:first-child) { padding: 5px 0 5px 12px; text-align: right; }
footer { margin-top: 20px; }
""" + "".join(f".c{number} {{ color: var(--c{number}); }}\n" for number in range(8))
