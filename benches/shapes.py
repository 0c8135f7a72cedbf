"""Inputs of any size for the scaling benchmark. Each yields the lines of one file.

The crowded shapes put every row in one firm, one instrument and one trade date, so that ten times
the rows are also ten times as dense.
"""
import random

DAY_MICROSECONDS = 7 * 3_600_000_000
COLUMNS = ("time event deal order instrument venue party counterparty owner account side quantity price "
           "order_type oti buy_order sell_order bid offer").split()
TRAIL = ("Sending Timestamps,Receiving Timestamps,Message Direction,Operator ID,Self-Match Prevention ID,"
         "Account Number,Session ID,Executing Firm ID,Manual Order Identifier,Message Type,Customer Type Indicator,"
         "Origin,CME Globex Message ID,Message Link ID,Order Flow ID,Spread/Leg Link ID,Instrument Description,"
         "Market Segment ID,Client Order ID,CME Globex Order ID,Buy/Sell Indicator,Quantity,Limit Price,Stop Price,"
         "Order Type,Order Qualifier,IFM Flag,Display Quantity,Minimum Quantity,Country of Origin,Fill Price,"
         "Fill Quantity,Cumulative Quantity,Remaining Quantity,Aggressor Flag,Source of Cancellation,Reject Reason,"
         "Processed Quotes,Cross ID,Quote Request ID,Message Quote ID,Quote Entry ID,Bid Price,Bid Size,"
         "Offer Price,Offer Size")


def clock(step: int, steps: int, later: float = 0) -> str:
    """A UTC time of day, `later` seconds after this step of the session."""
    seconds, micros = divmod(step * DAY_MICROSECONDS // steps + round(later * 1e6), 1_000_000)
    return f"{13 + (seconds + 1800) // 3600:02}:{(seconds + 1800) // 60 % 60:02}:{seconds % 60:02}.{micros:06}"


def crowded(rows_per_step: int, instrument: str):
    """Makes a shape of a function that gives one step's rows as (seconds later, event, cells)."""
    def shape(step):
        def write(rows, _):
            yield ",".join(COLUMNS) + "\n"
            steps = rows // rows_per_step
            for n in range(steps):
                for later, event, cells in step(n):
                    party = {} if event in ("trade", "quote") else {"party": "FIRM"}
                    row = dict(time=f"2017-08-08T{clock(n, steps, later)}Z", event=event, instrument=instrument)
                    row |= party | cells
                    yield ",".join(str(row.get(column, "")) for column in COLUMNS) + "\n"
        return write
    return shape


def order(name: str, side: str, **cells) -> dict:
    return dict(order=name, side=side, owner="FIRM", account="own", quantity=1000, price=4) | cells


@crowded(10, "LOZ7 C5000")
def rfqs(n):
    """RFQs, with RFCs of the same firm among them, and of another firm that sent none."""
    yield from ((0, "rfq", {}) for _ in range(9))
    yield 20, "rfc", {"party": "OTHER"} if n % 10 == 0 else {}


@crowded(100, "SPZ7 P2400")
def quotes(n):
    """Quotes, with LOX deals that look them up."""
    lox = dict(deal=f"D{n}", venue="pit", order_type="lox", oti="X", account="customer")
    yield 0, "order", order(f"B{n}", "buy", **lox)
    yield 0, "order", order(f"S{n}", "sell", owner="FUND", **lox)
    yield from ((0, "quote", dict(bid=3.5, offer=4.5)) for _ in range(97))
    yield 1, "announcement", dict(deal=f"D{n}", quantity=1000)


@crowded(4, "ESZ7")
def orders(n):
    """Orders that reuse a few ids, cancelled or traded against another firm's."""
    yield 0, "order", order(f"B{n % 7}", "buy")
    yield 0, "order", order(f"S{n}", "sell", party="OTHER", owner="OTHER")
    yield 0, "trade", dict(buy_order=f"B{n % 7}", sell_order=f"S{n}", quantity=1, price=4)
    yield 0, "cancel", dict(order=f"B{n % 7}")


@crowded(30, "ESZ7")
def overlapping_deals(n):
    """Talks that never end in a trade, so that each stays open over all the firm's later orders."""
    yield 0, "communication", dict(deal=f"D{n}", counterparty=f"M{n}", side="buy")
    yield 0, "order", order(f"O{n}", "buy")
    yield from ((0, "order", order(f"X{n}-{i}", "buy", party="OTHER")) for i in range(28))


def in_order(rows, busy_firm):
    return open(busy_firm(rows))


def shuffled(rows, busy_firm):
    header, *lines = open(busy_firm(rows))
    random.Random(539).shuffle(lines)
    return [header, *lines]


def audit_trail(rows, _):
    """An iLink 2 trail of orders, each acknowledged and then filled."""
    yield TRAIL + "\n"
    for n in range(rows // 3):
        time, side = f"20170808-{clock(n, rows // 3)}", 1 + n % 2
        who = f"OP{n % 9},,A{n % 500},ABC,123,Y"
        yield f"{time},,TO CME,{who},D,4,0,,,F{n},,ESU7,G,C{n},,{side},5,247250,,2,0{',' * 20}\n"
        yield f",{time},FROM CME,{who},8/0,,,E{n},,F{n},,ESU7,G,C{n},G{n},{side},5,247250,,2,0{',' * 20}\n"
        yield f",{time},FROM CME,{who},8/2,,,1:M:{n}TN{n:07},,F{n},,ESU7,G,C{n},G{n},{side},5,247250,,2,0,,,,,247250,5,5,0,Y{',' * 11}\n"


def fix_log(rows, _):
    """The same messages as a FIX log."""
    for n in range(rows // 3):
        time = f"20170808-{clock(n, rows // 3)}"
        terms = f"52={time}|1=A{n % 500}|11=C{n}|38=5|40=2|44=247250|54={1 + n % 2}|59=0|107=ESU7"
        yield f"8=FIX.4.2|35=D|34={n}|49=ABC123N|56=CME|50=OP1|{terms}|204=0|9702=4|10=000|\n"
        reply = f"8=FIX.4.2|35=8|49=CME|56=ABC123N|57=OP1|{terms}|37=G{n}"
        yield f"{reply}|34={2 * n}|17=E{n}|39=0|150=0|10=000|\n"
        yield f"{reply}|34={2 * n + 1}|17=1:M:{n}TN{n:07}|39=2|150=2|31=247250|32=5|10=000|\n"


ALL = {shape: globals()[shape] for shape in
       "in_order shuffled audit_trail fix_log rfqs quotes orders overlapping_deals".split()}
