"""The textbook formulas in 50-digit arithmetic, where overflow and cancellation do not matter.

They are written in the usual way, with powers of H/S, and share nothing with the package.
"""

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
