"""Inputs of any size for the scaling benchmark. Each yields the lines of one file.

The crowded shapes put every row in one firm, one instrument and one trade date, so that ten times
the rows are also ten times as dense.
"""
import random

DAY_MICROSECONDS = 7 * 3_600_000_000
COLUMNS = ("time event deal order instrument venue party counterparty owner account side quantity price "
           "order_type oti on_receipt buy_order sell_order bid offer").split()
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


def line(row: dict) -> str:
    return ",".join(str(row.get(column, "")) for column in COLUMNS) + "\n"


def crowded(rows_per_step: int, instrument: str, scale: float = 1):
    """Makes a shape of a function that gives one step's rows as (seconds later, event, cells).

    It writes `scale` times the rows that are asked for, of which the larger run asks for two million.
    """
    def shape(step):
        def write(rows, _):
            yield ",".join(COLUMNS) + "\n"
            steps = round(rows * scale) // rows_per_step
            for n in range(steps):
                for later, event, cells in step(n):
                    party = {} if event in ("trade", "quote") else {"party": "FIRM"}
                    row = dict(time=f"2017-08-08T{clock(n, steps, later)}Z", event=event, instrument=instrument)
                    yield line(row | party | cells)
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
    yield from ((0, "order", order(f"X{n}-{i}", "buy", party="OTHER", owner="OTHER")) for i in range(28))


@crowded(4, "ESZ7", scale=0.5)
def resting_orders(n):
    """A million orders of one firm, its own and its customers', all live, with every bid below every offer."""
    customer = dict(owner=f"FUND{n % 1000}", account="customer")
    for whose, cells in (("H", {}), ("C", customer)):
        yield 0, "order", order(f"{whose}B{n}", "buy", price=2400 - n % 500, **cells)
        yield 0, "order", order(f"{whose}S{n}", "sell", price=2401 + n % 500, **cells)


@crowded(100, "ESZ7", scale=0.05)
def amended_order(n):
    """A customer's order amended 100,000 times, which its own firm or another meets after every hundred."""
    size = 1_000_000
    if n == 0:
        yield 0, "order", order("B", "buy", owner="FUND", account="customer", quantity=size, on_receipt="yes")
    for i in range(100):
        yield 1 + i / 100, "amend", dict(order="B", quantity=size + i % 3, price=3 + i % 2)
    seller = dict(party="OTHER", owner="OTHER") if n % 2 else {}
    yield 10, "order", order(f"S{n}", "sell", quantity=1, **seller)
    yield 10, "trade", dict(buy_order="B", sell_order=f"S{n}", quantity=1, price=4)


@crowded(2, "ESZ7", scale=0.05)
def deal_in_tranches(n):
    """One talk and 100,000 orders, in lawful G-Crosses. The price falls, so no offer can meet a newer bid."""
    terms = dict(deal="D", quantity=10, price=60_000 - n)
    if n == 0:
        yield 0, "communication", dict(deal="D", counterparty="DEALER", side="buy")
    yield 1, "order", order(f"B{n}", "buy", **terms)
    yield 6, "order", order(f"S{n}", "sell", party="DEALER", owner="DEALER", **terms)
    yield 6, "trade", dict(buy_order=f"B{n}", sell_order=f"S{n}", **terms)


@crowded(1, "ESZ7", scale=0.5)
def sliding_window(n):
    """A million orders under one key, each of which counts and totals those of the hour before it."""
    yield 0, "order", dict(side="buy" if n % 3 else "sell", quantity=1 + n % 50)


def one_sided_then_the_other(owner):
    """One deal of 100,000 orders at one price, never filled: the bids, and ten seconds later the offers."""
    def write(rows, _):
        yield ",".join(COLUMNS) + "\n"
        orders = rows // 20
        for n in range(orders):
            side, later = ("buy", 0) if n < orders // 2 else ("sell", 10)
            row = dict(time=f"2017-08-08T{clock(n, orders, later)}Z", event="order", instrument="ESZ7", party="FIRM")
            yield line(row | order(f"O{n}", side, deal="D", **owner(n)))
    return write


deal_of_managed = one_sided_then_the_other(lambda n: dict(owner=f"FUND{n}", account="discretionary"))
deal_of_one_owner = one_sided_then_the_other(lambda n: {})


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
       ("in_order shuffled audit_trail fix_log rfqs quotes orders overlapping_deals "
        "resting_orders amended_order deal_in_tranches deal_of_managed deal_of_one_owner sliding_window").split()}
# The folder of rules for each shape that the built-in ones do not ask about.
RULES = {"sliding_window": "windows"}
