"""The textbook formulas in 50-digit arithmetic, where overflow and cancellation do not matter.

They are written in the usual way, with powers of H/S, and share nothing with the package.
"""

import math

import mpmath as mp

mp.mp.dps = 50


def normal(x):
    return mp.erfc(-x / mp.sqrt(2)) / 2


def between(low, high):
    return normal(-low) - normal(-high) if low > 0 else normal(high) - normal(low)


class Textbook:
    def __init__(self, spot, vol, rate, dividend_yield, expiry):
        self.spot, self.vol, self.rate, self.income, self.life = map(mp.mpf, (spot, vol, rate, dividend_yield, expiry))
        self.deviation = self.vol * mp.sqrt(self.life)
        self.mu = (self.rate - self.income) / self.vol**2 - mp.mpf(1) / 2
        self.discount = mp.exp(-self.rate * self.life)

    def log(self, level):
        return mp.log(mp.mpf(level) / self.spot)

    def image(self, asset, cash, low, high, source):
        """The payoff between two log prices, for a walk that starts at `source`, with its Girsanov weight."""
        total = 0
        for size, mu in (
            (asset * self.spot * mp.exp(-self.income * self.life), self.mu + 1),
            (cash * self.discount, self.mu),
        ):
            mean = source + mu * self.deviation**2
            total += size * mp.exp(mu * source) * between((low - mean) / self.deviation, (high - mean) / self.deviation)
        return total if low < high else 0

    def plain(self, asset, cash, above, below):
        return self.image(asset, cash, self.log(above), self.log(below), 0)

    def terms(self, width):
        return int(8 * self.deviation / width) + 2

    def knock_out(self, asset, cash, above, below, lower, upper):
        down, up = self.log(lower), self.log(upper)
        band = max(self.log(above), down), min(self.log(below), up)
        if mp.isinf(up - down):
            return self.image(asset, cash, *band, 0) - self.image(
                asset, cash, *band, 2 * (down if mp.isinf(up) else up)
            )
        count = self.terms(up - down)
        shifts = (2 * k * (up - down) for k in range(-count, count + 1))
        return sum(
            self.image(asset, cash, *band, shift) - self.image(asset, cash, *band, shift + 2 * up) for shift in shifts
        )

    def at_hit(self, near, far):
        """1 paid at the level `near`, if that comes before `far`. The root may be imaginary."""
        level, root = self.log(near), mp.sqrt(mp.mpc(self.mu**2 + 2 * self.rate / self.vol**2))
        width, total = abs(level - self.log(far)), 0
        count = 0 if mp.isinf(width) else self.terms(width)
        for k in range(-count, count + 1):
            distance = abs(level) + (2 * k * width if k else 0)
            legs = (
                mp.exp(s * root * abs(distance)) * normal(-abs(distance) / self.deviation - s * root * self.deviation)
                for s in (1, -1)
            )
            total += mp.sign(distance) * sum(legs)
        return mp.re(mp.exp(self.mu * level) * total)

    def floating_lookback(self, sign, record):
        """Goldman, Sosin and Gatto. At zero carry, 1e-25 stands in for the limit."""
        carry = self.rate - self.income or mp.mpf(10) ** -25
        d = (-self.log(record) + carry * self.life) / self.deviation + self.deviation / 2
        power = (record / self.spot) ** (2 * carry / self.vol**2)
        bonus = power * normal(sign * (2 * carry * self.life / self.deviation - d)) - mp.exp(
            carry * self.life
        ) * normal(-sign * d)
        european = self.spot * mp.exp(carry * self.life) * normal(sign * d) - record * normal(
            sign * (d - self.deviation)
        )
        return sign * self.discount * (european + self.spot * self.vol**2 / (2 * carry) * bonus)

    def geometric_asian(self, sign, strike):
        """Kemna and Vorst: a vanilla with a third of the variance."""
        carry = (self.rate - self.income - self.vol**2 / 6) / 2
        black = Textbook(self.spot, self.vol / mp.sqrt(3), self.rate, self.rate - carry, self.life)
        return black.plain(sign, -sign * mp.mpf(strike), *((strike, mp.inf) if sign > 0 else (0, strike)))


def corner(draw):
    def spread(low, high):
        return math.exp(draw.uniform(math.log(low), math.log(high)))

    spot, vol, expiry = spread(1e-4, 1e6), spread(1e-3, 3), spread(1 / 525_600, 50)
    rate = draw.uniform(-0.02, 0.15)
    income = draw.choice([rate, rate + 1e-13, rate - 1e-7, draw.uniform(-0.02, 0.15), draw.uniform(-0.02, 0.15)])
    move = min(vol * math.sqrt(expiry) + abs(rate - income) * expiry * draw.random(), 3)
    down, up = (
        move * draw.choice([spread(1e-8, 1e-2), draw.uniform(0.05, 2), draw.uniform(0.05, 2), draw.uniform(3, 6)])
        for _ in "du"
    )
    up = max(up, vol * math.sqrt(expiry) / 6 - down)  # Narrower than this, the oracle's series is too long.
    lower, upper = draw.choice(
        [(spot / math.exp(down), None), (None, spot * math.exp(up)), (spot / math.exp(down), spot * math.exp(up))]
    )
    market = {"spot": spot, "vol": vol, "rate": rate, "dividend_yield": income, "expiry": expiry}
    return market, draw.choice([1, -1]), spot * math.exp(move * draw.gauss(0, 1.5)), lower, upper


def trade_and_truth(product, draw):
    market, sign, strike, lower, upper = corner(draw)
    book, option = Textbook(**market), {"type": "call" if sign > 0 else "put", "strike": strike}
    pays = (
        draw.choice(["vanilla", "cash", "asset"][product in ("digital", "touch") :])
        if product != "vanilla"
        else "vanilla"
    )
    paid = {"vanilla": (sign, -sign * mp.mpf(strike)), "cash": (0, 1), "asset": (1, 0)}[pays]
    payoff, levels = (*paid, *((strike, mp.inf) if sign > 0 else (0, strike))), (lower or 0, upper or mp.inf)
    sides = {"lower": lower, "upper": upper}
    if product in ("vanilla", "digital"):
        return market | option | ({"pays": pays} if product == "digital" else {}), book.plain(*payoff)
    if product == "range_digital":
        return market | sides, book.plain(0, 1, *levels)
    if product == "barrier":
        knock, out = draw.choice(["in", "out"]), book.knock_out(*payoff, *levels)
        return market | option | sides | {"knock": knock, "pays": pays}, out if knock == "out" else book.plain(
            *payoff
        ) - out
    if product == "touch":
        fields, untouched = market | sides | {"pays": pays}, book.knock_out(*paid, 0, mp.inf, *levels)
        if draw.random() < 0.5:
            return fields | {"touch": "no"}, untouched
        hits = [
            (near if pays == "asset" else 1) * book.at_hit(near, far)
            for near, far in (levels, levels[::-1])
            if 0 < near < mp.inf
        ]
        return fields | {"touch": "one", "pay_at": "hit"}, sum(hits)
    if product == "asian":
        return market | option | {"average": "geometric", "fixings": "continuous"}, book.geometric_asian(sign, strike)
    record = (lower if sign > 0 else upper) or market["spot"]
    return market | {
        "type": option["type"],
        "running_min" if sign > 0 else "running_max": record,
    }, book.floating_lookback(sign, record)
