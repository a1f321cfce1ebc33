"""The fields and messages that we speak. Checking, encoding and the QuickFIX dictionaries all come from here."""

import re
from typing import Final, NamedTuple

from lasalle import records as r

FIX42: Final = "FIX.4.2"
FIX44: Final = "FIX.4.4"
VERSIONS: Final = (FIX42, FIX44)

LAST_STANDARD_TAG: Final = 956  # Of FIX 4.4.

# A tag, its name and type, and its values if only some will do. A value may be followed by what it means here.
_FIELDS: Final = f"""
1 Account STRING; 6 AvgPx PRICE; 7 BeginSeqNo SEQNUM; 8 BeginString STRING; 9 BodyLength LENGTH; 10 CheckSum STRING;
11 ClOrdID STRING; 14 CumQty QTY; 16 EndSeqNo SEQNUM; 17 ExecID STRING; 18 ExecInst MULTIPLEVALUESTRING;
20 ExecTransType CHAR 0=new 3=status; 21 HandlInst CHAR 1=private 2=public 3=manual; 23 IOIID STRING;
27 IOIQty STRING; 28 IOITransType CHAR N=started C=ended; 30 LastMkt EXCHANGE; 31 LastPx PRICE;
32 LastQty QTY; 33 NoLinesOfText NUMINGROUP; 34 MsgSeqNum SEQNUM; 35 MsgType STRING; 36 NewSeqNo SEQNUM;
37 OrderID STRING; 38 OrderQty QTY;
39 OrdStatus CHAR 0=new 1=partly_filled 2=filled 4=canceled 5=replaced 8=rejected 9=manual A=pending C=expired;
40 OrdType CHAR 1=market 2=limit 3=stop 4=stop_limit K=market_to_limit P=pegged 5 6 7 8 9 A B C D E F G H I J L M;
41 OrigClOrdID STRING; 43 PossDupFlag BOOLEAN; 44 Price PRICE; 45 RefSeqNum SEQNUM; 49 SenderCompID STRING;
50 SenderSubID STRING; 52 SendingTime UTCTIMESTAMP;
54 Side CHAR 1=buy 2=sell 5=sell_short 6=sell_short_exempt B=as_written C=reversed 3 4 7 8 9 A D E F G;
55 Symbol STRING; 56 TargetCompID STRING; 57 TargetSubID STRING; 58 Text STRING;
59 TimeInForce CHAR 0=day 1=gtc 2=opening 3=ioc 4=fok 6=gtt 5 7; 60 TransactTime UTCTIMESTAMP;
62 ValidUntilTime UTCTIMESTAMP; 65 SymbolSfx STRING;
95 RawDataLength LENGTH; 96 RawData DATA; 97 PossResend BOOLEAN; 98 EncryptMethod INT 0=none; 99 StopPx PRICE;
102 CxlRejReason INT; 103 OrdRejReason INT; 108 HeartBtInt SEQNUM; 110 MinQty QTY; 111 MaxFloor QTY;
112 TestReqID STRING; 115 OnBehalfOfCompID STRING; 116 OnBehalfOfSubID STRING; 122 OrigSendingTime UTCTIMESTAMP;
123 GapFillFlag BOOLEAN; 126 ExpireTime UTCTIMESTAMP; 128 DeliverToCompID STRING; 129 DeliverToSubID STRING;
141 ResetSeqNumFlag BOOLEAN; 142 SenderLocationID STRING; 143 TargetLocationID STRING;
144 OnBehalfOfLocationID STRING; 145 DeliverToLocationID STRING; 148 Headline STRING;
150 ExecType CHAR 0=new 1=partial_fill 2=fill 4=canceled 5=replaced 8=rejected 9=manual A=pending C=expired
    D=restated F=trade I=status;
151 LeavesQty QTY; 152 CashOrderQty QTY; 167 SecurityType STRING CS=stock OPT=option MLEG=legs PS MF WAR NONE;
168 EffectiveTime UTCTIMESTAMP; 200 MaturityMonthYear MONTHYEAR; 201 PutOrCall INT 0=put 1=call;
202 StrikePrice PRICE; 204 CustomerOrFirm INT 0=customer 1=firm; 205 MaturityDay DAYOFMONTH; 210 MaxShow QTY;
211 PegOffsetValue PRICEOFFSET; 311 UnderlyingSymbol STRING; 336 TradingSessionID STRING; 347 MessageEncoding STRING;
354 EncodedTextLen LENGTH; 355 EncodedText DATA; 369 LastMsgSeqNumProcessed SEQNUM;
370 OnBehalfOfSendingTime UTCTIMESTAMP; 371 RefTagID INT; 372 RefMsgType STRING; 373 SessionRejectReason INT;
378 ExecRestatementReason INT; 380 BusinessRejectReason INT; 383 MaxMessageSize LENGTH; 384 NoMsgTypes NUMINGROUP;
385 MsgDirection CHAR; 386 NoTradingSessions NUMINGROUP; 388 DiscretionInst CHAR; 432 ExpireDate LOCALMKTDATE;
434 CxlRejResponseTo CHAR 1=cancel 2=replace; 442 MultiLegReportingType CHAR 3=whole; 447 PartyIDSource CHAR;
448 PartyID STRING; 452 PartyRole INT; 453 NoPartyIDs NUMINGROUP; 461 CFICode STRING; 464 TestMessageIndicator BOOLEAN;
527 SecondaryExecID STRING; 528 OrderCapacity CHAR A=agency I=individual G=proprietary P=principal R=riskless W=member;
529 OrderRestrictions MULTIPLEVALUESTRING; 530 MassCancelRequestType CHAR 1=symbol 2=root 7=all 3 4 5 6;
531 MassCancelResponse CHAR 0=refused 1=symbol 2=root 7=all; 532 MassCancelRejectReason INT;
533 TotalAffectedOrders INT; 541 MaturityDate LOCALMKTDATE; 548 CrossID STRING; 549 CrossType INT;
550 CrossPrioritization INT 0=neither 1=buy 2=sell; 552 NoSides NUMINGROUP; 553 Username STRING; 554 Password STRING;
555 NoLegs NUMINGROUP; 584 MassStatusReqID STRING; 585 MassStatusReqType INT; 600 LegSymbol STRING;
601 LegSymbolSfx STRING; 608 LegCFICode STRING; 609 LegSecurityType STRING; 610 LegMaturityMonthYear MONTHYEAR;
611 LegMaturityDate LOCALMKTDATE; 612 LegStrikePrice PRICE; 623 LegRatioQty FLOAT; 624 LegSide CHAR;
637 LegLastPx PRICE; 687 LegQty QTY; 789 NextExpectedMsgSeqNum SEQNUM; 790 OrdStatusReqID STRING;
851 LastLiquidityInd INT 1=added 2=removed 3=routed; 911 TotNumReports INT; 912 LastRptRequested BOOLEAN;
1358 LegPutOrCall INT 0=put 1=call;
9700 ExtendedReports BOOLEAN; 9701 AuctionNotices BOOLEAN;
9710 VenueOrdType STRING {" ".join(r.TYPES)}; 9711 VenueCapacity STRING {" ".join(r.CAPACITIES)}; 9712 Route BOOLEAN;
9713 ManualHandling STRING par booth none; 9714 SelfTradePrevention STRING cancel_newest cancel_oldest cancel_both;
9715 AuctionPrice PRICE; 9716 AuctionResponse BOOLEAN; 9717 NewLeavesQty QTY;
9720 Mechanism STRING; 9721 ContraPrice PRICE; 9722 MatchTo PRICE; 9723 Unpaired BOOLEAN; 9724 AuctionNumber INT;
9730 VenueReason STRING; 9731 VenueLiquidity STRING; 9732 MatchNumber INT
"""

_INSTRUMENT: Final = "55 65 461 167 200 205 541 201 202"
_LEG: Final = "600 601 608 609 610 611 612 1358 623 624"
_OWNER: Final = "1 453(448 447 452)"
_CAPACITY: Final = "204 528 529 9711"
_TERMS: Final = "21 18 110 111 386(336) 60 40! 44 99 59 168 432 126 210 211 388 9710 9712 9713 9714 9715"
_ORDER: Final = f"11! {_OWNER} {_INSTRUMENT} 54! 38 152 {_TERMS} {_CAPACITY} 58"
_TEXT: Final = "58 354 355"

# A message's type, name and tags. `!` marks a required tag, and brackets hold the tags of a repeating group.
_MESSAGES: Final = f"""
0 Heartbeat 112; 1 TestRequest 112!; 2 ResendRequest 7! 16!; 3 Reject 45! 371 372 373 {_TEXT};
4 SequenceReset 123 36!; 5 Logout {_TEXT};
A Logon 98! 108! 95 96 141 789 383 384(372 385) 464 553 554 58 9700 9701;
D NewOrderSingle {_ORDER} 9716;
AB NewOrderMultileg {_ORDER} 555!({_LEG}) 9716;
s NewOrderCross 548! 549 550 552!(54! 11! {_OWNER} 38 152 {_CAPACITY} 58) {_INSTRUMENT} 555({_LEG}) {_TERMS}
    9720 9721 9722 9723;
F OrderCancelRequest 41! 37 11! {_OWNER} {_INSTRUMENT} 54 60 38 58;
G OrderCancelReplaceRequest 41! 37 {_ORDER} 9717;
AC MultilegOrderCancelReplace 41! 37 {_ORDER} 555({_LEG}) 9717;
H OrderStatusRequest 37 11! 790 {_OWNER} {_INSTRUMENT} 54;
AF OrderMassStatusRequest 584! 585! {_INSTRUMENT} 311 54;
q OrderMassCancelRequest 11! 530! {_INSTRUMENT} 311 54 60 58;
8 ExecutionReport 37! 11 41 17! 20 150! 39! 103 378 1 548 790 584 911 912 {_INSTRUMENT} 54! 38 40 44 99 59 126 111
    32 31 30 527 851 151! 14! 6! 60 442 555({_LEG} 687 637) 58 9710 9730 9731 9732;
9 OrderCancelReject 37! 11! 41! 39! 60 434! 102 58 9730;
r OrderMassCancelReport 11 37! 530! 531! 532 533 60 58;
j BusinessMessageReject 45 372! 380! 58;
6 IOI 23! 28! 55! 54! 27! 44 60 62 555({_LEG}) 9720 9724;
B News 148! 33!(58!)
"""


class Field(NamedTuple):
    tag: int
    name: str
    type: str
    values: dict[str, str]  # With their meanings. Empty if any value will do.


class Layout(NamedTuple):
    """Of a message, or of one entry of a repeating group."""

    name: str
    required: dict[int, bool]  # Every tag, in order.
    groups: "dict[int, Layout]"  # By the tag that counts the entries.


def _field(tag: str, name: str, kind: str, *values: str) -> Field:
    return Field(int(tag), name, kind, {value.partition("=")[0]: value.rpartition("=")[2] for value in values})


def _layout(name: str, tags: str) -> Layout:
    nested = [Layout(name, {}, {})]
    for tag, mark, opens, closes in re.findall(r"(\d+)(!?)(\(?)(\)*)", tags):
        nested[-1].required[int(tag)] = bool(mark)
        if opens:
            nested.append(nested[-1].groups.setdefault(int(tag), Layout(FIELDS[int(tag)].name, {}, {})))
        del nested[len(nested) - len(closes) :]
    return nested[0]


FIELDS: Final = {field.tag: field for field in (_field(*entry.split()) for entry in _FIELDS.split(";"))}
TAGS: Final = {field.name: tag for tag, field in FIELDS.items()}
HEADER: Final = _layout(
    "header", "8! 9! 35! 49! 56! 34! 52! 43 97 122 50 57 142 143 115 116 144 128 129 145 347 369 370"
)
LAYOUTS: Final = {
    kind: _layout(name, tags) for kind, name, tags in (entry.split(maxsplit=2) for entry in _MESSAGES.split(";"))
}

HEARTBEAT: Final = "0"
TEST_REQUEST: Final = "1"
RESEND_REQUEST: Final = "2"
REJECT: Final = "3"
SEQUENCE_RESET: Final = "4"
LOGOUT: Final = "5"
LOGON: Final = "A"
ADMIN: Final = frozenset("012345A")

NEW_ORDER: Final = "D"
NEW_MULTILEG: Final = "AB"
NEW_CROSS: Final = "s"
CANCEL: Final = "F"
REPLACE: Final = "G"
REPLACE_MULTILEG: Final = "AC"
STATUS: Final = "H"
MASS_STATUS: Final = "AF"
MASS_CANCEL: Final = "q"
EXECUTION_REPORT: Final = "8"
CANCEL_REJECT: Final = "9"
MASS_CANCEL_REPORT: Final = "r"
BUSINESS_REJECT: Final = "j"
AUCTION_NOTICE: Final = "6"
NEWS: Final = "B"


def label(name: str) -> str:
    """A field as an error message names it."""
    return f"{name} ({TAGS[name]})"
