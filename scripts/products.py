#!/usr/bin/env python3
"""Builds rules/products.csv, and the products.csv of each version that has one, from scripts/products/.

Usage: scripts/products.py [--check]
With --check it writes nothing, and exits with 1 if a list on disk is not as it would build it.
docs/products.md gives the sources and the method.
"""

import argparse
import csv
import io
import re
import sys
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
INPUTS = PROJECT / "scripts" / "products"
RULES = PROJECT / "rules"

COLUMNS = ["symbol", "type", "exchange", "class", "subgroup", "groups", "underlying", "name"]

# The date of rules/products.csv, which is in force from the start.
ALWAYS = ""
# No earlier version's crossing table has a row for crypto.
FIRST_CRYPTO_VERSION = "2018-01-08"

# The slate's exchange, group and subgroup give the crossing table's class and subgroup. The first
# line that fits is taken, and None fits anything. An empty subgroup is not known: no copy of the
# table says where fertilizer or mortgage (TBA) futures fall.
PLACES = [
    (None, "Agriculture", "Commodity Indices", "equities", "commodity-index"),
    ("CBOT", "Agriculture", "Grains", "agriculture", "grain-oilseed"),
    ("CBOT", "Agriculture", "Oilseeds", "agriculture", "grain-oilseed"),
    ("CBOT", "Agriculture", "Fertilizer", "agriculture", ""),
    ("CME", "Agriculture", "Dairy", "agriculture", "dairy"),
    ("CME", "Agriculture", None, "agriculture", "all"),
    ("NYMEX", "Agriculture", "Lumber and Softs", "agriculture", "softs"),
    ("CME", "Cryptocurrencies", None, "crypto", "all"),
    ("CBOT", "Energy", "Biofuels", "energy", "biofuels"),
    ("NYMEX", "Energy", None, "energy", "all"),
    (None, "Equities", None, "equities", "all"),
    ("CME", "FX", None, "fx", "other"),
    ("CME", "Interest Rate", None, "interest-rate", "all"),
    ("CBOT", "Interest Rate", "Stirs", "interest-rate", "treasuries-fed-funds"),
    ("CBOT", "Interest Rate", "US Treasury", "interest-rate", "treasuries-fed-funds"),
    ("CBOT", "Interest Rate", "Swap Futures", "interest-rate", "swap-futures"),
    ("CBOT", "Interest Rate", "TBA", "interest-rate", ""),
    (None, "Metals", None, "metals", "all"),
    ("CME", "Real Estate", None, "real-estate", "all"),
    ("CME", "Weather", None, "weather", "all"),
]

# Where the table draws a line that the slate does not, the placing of 2020 stands.
FINER_THAN_THE_SLATE = {("fx", "appendix"), ("real-estate", "all")}

RANGE = re.compile(r"\[(\d+)-(\d+)\]")
MONTH_AND_YEAR = re.compile(r"(.+)[FGHJKMNQUVXZ]\d\d?")


class Fault(Exception):
    """The inputs contradict each other."""


@dataclass
class Product:
    symbol: str
    type: str
    place: tuple  # exchange, class, subgroup
    name: str = ""
    since: str = ALWAYS
    groups: set = field(default_factory=set)
    underlying: str = ""

    def __post_init__(self):
        if self.place[1] == "crypto":
            self.since = max(self.since, FIRST_CRYPTO_VERSION)

    @property
    def key(self):
        return (self.symbol, self.type)


def read(name):
    with open(INPUTS / name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def expand(pattern):
    """Each symbol of a family such as E[1-5]A, with its number. A plain symbol stands for itself."""
    span = RANGE.search(pattern)
    if not span:
        return [(pattern, "")]
    first, last = span.groups()
    numbers = [str(number).zfill(len(first)) for number in range(int(first), int(last) + 1)]
    return [(RANGE.sub(number, pattern), number) for number in numbers]


def place_of(row):
    return (row["exchange"], row["class"], row["subgroup"])


def place_in_table(row):
    in_slate = (row["exchange"], row["group"], row["subgroup"])
    for line in PLACES:
        if all(wanted in (None, given) for wanted, given in zip(line, in_slate)):
            return (row["exchange"], *line[3:])
    raise Fault(f"{row['symbol']}: PLACES has no line for {', '.join(in_slate)}")


def gather():
    """Every product, with its place and name. A root that changed its meaning comes once for each."""
    products = {}

    def enter(product):
        earlier = products.get((product.key, product.since))
        if earlier and earlier.place != product.place:
            if earlier.place[1:] in FINER_THAN_THE_SLATE and earlier.place[0] == product.place[0]:
                product.place = earlier.place
            # Dairy had no row of its own in the table by which the roots of 2020 were placed.
            elif product.place != (*earlier.place[:2], "dairy"):
                raise Fault(f"{product.symbol} is both {earlier.place} and {product.place}")
        products[product.key, product.since] = product

    for row in read("channels-2020.csv"):
        enter(Product(row["symbol"], row["type"], place_of(row)))
    for row in read("slate-2023.csv"):
        enter(Product(row["symbol"], row["type"], place_in_table(row), row["name"]))
    for row in read("additions.csv"):
        for pattern in row["symbols"].split():
            for symbol, week in expand(pattern):
                name = row["name"].replace("#", week)
                enter(Product(symbol, row["type"], place_of(row), name, row["from"]))
    return sorted(products.values(), key=lambda product: product.since)


def members_of_groups(name, first):
    members = defaultdict(list)
    for row in read(name):
        if (row["symbol"], row["type"]) not in first:
            raise Fault(f"{name}: {row['symbol']} is no listed {row['type']}")
        for group in row["groups"].split():
            members[group].append(first[row["symbol"], row["type"]])
    return members


def give_groups(first):
    """Gives each root its group codes of both years.

    A user-defined spread takes what the products of its group agree on, so one stray member would
    leave it unplaced. A member of 2020 is dropped if none of 2023 shares its place. If that drops
    them all, the code was reused, and it keeps its first meaning.
    """
    older = members_of_groups("channels-2020.csv", first)
    newer = members_of_groups("channels-2023.csv", first)
    for group in older.keys() | newer.keys():
        places = {product.place for product in newer[group]}
        staying = [product for product in older[group] if product.place in places]
        members = staying + newer[group] if staying or not older[group] else older[group]
        for product in members:
            product.groups.add(group)


def give_underlyings(first):
    """Gives each option its future, and the weeks of a family each other's group codes."""
    for option in first.values():
        future = first.get((option.symbol, "future"))
        if option.type == "option" and future and future.place[:2] == option.place[:2]:
            option.underlying = future.symbol
    for row in read("underlyings.csv"):
        future = first.get((row["future"], "future"))
        for pattern in row["options"].split():
            family = [first.get((symbol, "option")) for symbol, _ in expand(pattern)]
            if not future or not all(family):
                raise Fault(f"underlyings.csv: {pattern} or its future {row['future']} is not listed")
            groups = set().union(*(option.groups for option in family))
            for option in family:
                if option.underlying or option.place[:2] != future.place[:2]:
                    raise Fault(f"underlyings.csv: {option.symbol} cannot be on {future.symbol}")
                option.underlying = future.symbol
                option.groups = set(groups)


def refuse_lookalikes(first):
    """A listed name is looked up whole, so the root MXH1 would hide the March 2021 future of MX.

    Such a root needs a date in additions.csv that falls after those futures have expired.
    """
    for product in first.values():
        parts = MONTH_AND_YEAR.fullmatch(product.symbol)
        is_dated = product.since > FIRST_CRYPTO_VERSION
        if parts and (parts[1], "future") in first and not is_dated:
            raise Fault(f"{product.symbol} also reads as a month of the future {parts[1]}")


def path_of(since):
    if since == ALWAYS:
        return RULES / "products.csv"
    folders = [folder for folder in RULES.glob(f"{since}*") if folder.is_dir()]
    if len(folders) != 1:
        raise Fault(f"rules/ has {len(folders)} versions dated {since}; one is needed")
    return folders[0] / "products.csv"


def text_of(products):
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for p in sorted(products, key=lambda p: (p.place, p.type, p.symbol)):
        writer.writerow([*p.key, *p.place, " ".join(sorted(p.groups)), p.underlying, p.name])
    return text.getvalue().encode("utf-8")


def build():
    """The bytes of each list, by its path."""
    products = gather()
    # The channel lists and the underlyings speak of a root in its first meaning.
    first = {product.key: product for product in reversed(products)}
    give_groups(first)
    give_underlyings(first)
    refuse_lookalikes(first)
    by_date = defaultdict(list)
    for product in products:
        by_date[product.since].append(product)
    return {path_of(since): text_of(listed) for since, listed in by_date.items()}


def main():
    parser = argparse.ArgumentParser(description="Builds the product lists of rules/.")
    parser.add_argument("--check", action="store_true", help="write nothing; fail if a list differs")
    check = parser.parse_args().check
    try:
        lists = build()
    except Fault as fault:
        sys.exit(f"error: {fault}")
    faults = [
        f"{path.relative_to(PROJECT)} is built from no input; move its rows to additions.csv"
        for path in sorted(RULES.glob("*/products.csv"))
        if path not in lists
    ]
    for path, content in lists.items():
        name = path.relative_to(PROJECT)
        if not check:
            path.write_bytes(content)
            print(f"{name}: {len(content.splitlines()) - 1} rows")
        elif not path.is_file() or path.read_bytes() != content:
            faults.append(f"{name} differs from its inputs; run scripts/products.py")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
