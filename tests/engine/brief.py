"""Events as short lines, so that a test can compare the whole list."""

FIELDS = {
    "accepted": "id qty price",
    "replaced": "id qty price leaves",
    "fill": "id qty price",
    "canceled": "id qty reason",
    "routed": "id qty price venue",
    "manual": "id qty to",
    "rejected": "id reason",
    "released": "id leaves",
    "auction_start": "mechanism side qty price",
    "auction_end": "mechanism cause",
    "phase": "phase",
    "indicative": "price qty imbalance side",
    "pending_order": "firm id leaves at",
    "pending_end": "",
    "cancel_all_end": "",
    "book": "bids asks nbbo",
}


def brief(events, accepted=False):
    shown = [event for event in events if accepted or event["event"] != "accepted"]
    return [" ".join([e["event"], *(str(e[field]) for field in FIELDS[e["event"]].split())]) for e in shown]
