#!/usr/bin/env python3
"""Writes transit.csv.gz: 40 weeks of synthetic hourly averages that grow by 30% a year.

They have busy evenings, quiet weekends, good and bad weeks, two holidays and a gap.
"""
import datetime
import gzip
import math
import random

random.seed(1)
start, rows, lasting = datetime.datetime(2025, 1, 6), ["time,in (Mbps)"], 0.0
for day in range(280):
    lasting = 0.9 * lasting + random.gauss(0, 0.008)
    quiet = 0.6 if day % 7 >= 5 or day in (102, 105) else 1
    for hour in range(24):
        cycle = 1 + 0.6 * math.cos(2 * math.pi * (hour - 20) / 24)
        rate = 270 * 1.3 ** (day / 365.25) * quiet * cycle * math.exp(lasting + random.gauss(0, 0.04))
        if not 150 <= day < 153:
            rows.append(f"{start + datetime.timedelta(days=day, hours=hour):%Y-%m-%d %H:%M},{rate:.0f}")
with open("transit.csv.gz", "wb") as file:
    file.write(gzip.compress(("\n".join(rows) + "\n").encode(), mtime=0))
