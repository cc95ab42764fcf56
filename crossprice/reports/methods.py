"""What a report says about the model and the methods, for the products that its book holds."""

from typing import NamedTuple


class Description(NamedTuple):
    title: str
    payoff: str
    methods: str
    formula: str = ""


MODEL = r"\dfrac{dS_t}{S_t} = (r - q)\,dt + \sigma\,dW_t, \qquad V = e^{-r T_d}\; \mathbb{E}[\,\mathrm{payoff}\,]"
VERDICT = r"\mathrm{gap} = |a - b|, \qquad \mathrm{band} = \mathrm{bounds} + z \times \mathrm{standard\ errors}"

ENGINES = [
    (
        "Analytic: closed forms and series where they exist, and exact backward quadrature for what is "
        "observed on dates. Its error is a bound on rounding and truncation."
    ),
    (
        "Monte Carlo: the term sheet read along exact lognormal paths, in 32 independent replicates. Its error "
        "is one standard error, joined with any bias that the estimator has."
    ),
    (
        "PDE: finite differences on stretched grids, refined and extrapolated where the observed order is the "
        "expected one. Its error is a bound from the last refinements."
    ),
]

CONVENTIONS = [
    (
        "Times are in years from the valuation date. Rates, yields and vols are decimals, continuously "
        "compounded unless a trade says otherwise."
    ),
    (
        "Touching a level is a hit. With continuous monitoring live today, a spot at or beyond a level is a "
        "hit now; with discrete monitoring it is not."
    ),
    (
        "What is due at expiry is paid on the delivery date, and a payment at a hit is made at the hit. Prices "
        "include the quantity."
    ),
    "Greeks are plain derivatives per unit: vega per 1.00 of vol, and theta per year of calendar time passing.",
    (
        "A trade's scale is its spot times its amount, or the amount for a cash payoff. Tolerances are "
        "fractions of that scale."
    ),
]

NOT_TESTED = [
    (
        "Whether the model suits the asset. Agreement between methods shows that the model is implemented "
        "correctly, not that it is the right one: there is no smile, local vol, or stochastic interest rate "
        "here."
    ),
    (
        "The market data and the booking. The engines share one reading of the term sheet and of the curves, "
        "so a wrong input gives the same wrong price three times."
    ),
    "Calibration, hedging performance, counterparty risk and valuation adjustments.",
]

_BLACK = (
    r"V = \phi\, D\, [\,F\,N(\phi d_+) - K\,N(\phi d_-)\,], \qquad d_\pm = \dfrac{\ln(F/K)}{\sigma\sqrt{T}} \pm "
    r"\dfrac{\sigma\sqrt{T}}{2}"
)
_STEP = r"V_{k-1}(x) = \int \mathbf{1}_{\,l < y < u}\; V_k(y)\; n(y - x;\ \mu\,\Delta t,\ \sigma^2 \Delta t)\, dy"

PRODUCTS = {
    "vanilla": Description(
        "Vanillas",
        r"(\phi\,(S_T - K))^+",
        "Black's formula; terminal sampling; the heat equation in a frame that moves with the drift.",
        _BLACK,
    ),
    "digital": Description(
        "Digitals",
        r"\mathbf{1}_{\phi S_T > \phi K} \quad \mathrm{or} \quad S_T\,\mathbf{1}_{\phi S_T > \phi K}",
        "One term of Black's formula; importance sampling; the jump is projected onto the grid.",
    ),
    "range_digital": Description(
        "Range digitals",
        r"\mathbf{1}_{L \leq S_T \leq U}",
        "A difference of normal probabilities; importance sampling; both jumps are projected onto the grid.",
    ),
    "barrier": Description(
        "Barriers",
        (
            r"f(S_T)\,\mathbf{1}_{\tau > T} + R\,\mathbf{1}_{\tau \leq T}, \qquad \tau = \inf\{t : S_t \leq L\ "
            r"\mathrm{or}\ S_t \geq U\}"
        ),
        (
            "Shown for a knock-out. Image or sine series, or the recursion below on dates; bridge crossing "
            "probabilities, or conditioning on dates; barriers on nodes, with knock-ins solved as a second "
            "layer."
        ),
        _STEP,
    ),
    "touch": Description(
        "Touches",
        r"\mathbf{1}_{\tau \leq T} \quad \mathrm{or} \quad \mathbf{1}_{\tau > T}",
        (
            "The first-passage transform, continued to negative rates; bridge crossing probabilities, as "
            "below; a boundary value on the grid."
        ),
        r"P(\mathrm{cross}\ u \mid x_0, x_1) = \exp\left(-2\,(u - x_0)(u - x_1)\,/\,\sigma^2 \Delta t\right)",
    ),
    "asian": Description(
        "Asians",
        (
            r"(\phi\,(A - K))^+ \quad \mathrm{or} \quad (\phi\,(S_T - A))^+, \qquad A = \sum w_i S_{t_i}\ \ "
            r"\mathrm{or}\ \ \prod S_{t_i}^{w_i}"
        ),
        (
            "A closed form if geometric, otherwise quadrature; a geometric control variate; Vecer's "
            "one-dimensional equation, below."
        ),
        r"u_t + \frac{1}{2}\,\sigma^2\,(q_t - z)^2\,u_{zz} = 0",
    ),
    "lookback": Description(
        "Lookbacks",
        r"(M_T - K)^+,\quad (K - m_T)^+,\quad S_T - m_T \quad \mathrm{or} \quad M_T - S_T",
        (
            "The law of the extreme, or quadrature on dates; the extreme of each bridge drawn exactly; the "
            "similarity variable log(M/S)."
        ),
        r"\mathbb{E}\,(M_T - K)^+ = \int_K^\infty P(M_T > H)\, dH",
    ),
    "corridor": Description(
        "Corridors",
        (
            r"\frac{1}{n}\sum_i \mathbf{1}_{L \leq S_{t_i} \leq U} \quad \mathrm{or} \quad \frac{1}{n}\sum_i "
            r"\mathbf{1}_{\tau > t_i}"
        ),
        "A sum of digitals or no-touches; the count along each path; a source term on each date.",
    ),
    "fader": Description(
        "Faders",
        r"(\phi\,(S_T - K))^+\;\mathbf{1}_{\tau > T}\;\mathbf{1}_{F_L \leq S_{t_F} \leq F_U}",
        "Shown for a fade-in. Quadrature over the fixing; bridge crossing probabilities; two layers on the grid.",
    ),
    "slide_in": Description(
        "Slide-in corridors",
        r"(\phi\,(S_T - K))^+\;\frac{1}{n}\sum_i \mathbf{1}_{L \leq S_{t_i} \leq U}",
        "Bivariate normal probabilities; conditioning on the path's shape; two layers on the grid.",
    ),
    "forward_start": Description(
        "Forward starts",
        r"(\phi\,(S_T - \alpha\,S_t))^+",
        "Margrabe's formula; two exact steps; the log of the ratio on the grid.",
    ),
    "chooser": Description(
        "Choosers",
        r"\max\,(C_t,\ P_t)",
        "Quadrature over the price at the choice; that price drawn; both options solved back to the choice.",
    ),
    "compound": Description(
        "Compounds",
        r"(\phi\,(V_T - K))^+",
        "Quadrature over the price at the outer expiry; that price drawn; the inner option solved back to then.",
    ),
    "basket": Description(
        "Baskets",
        r"(\phi\,(\sum w_i\,S^i_T - K))^+",
        (
            "The prices may be ranked first. Margrabe's or Stulz's formula, or quadrature; principal "
            "components; alternating directions, for two assets."
        ),
    ),
    "cliquet": Description(
        "Cliquets",
        r"\left[\,\sum_i \left[\,S_{t_i}/S_{t_{i-1}} - 1\,\right]_{\,f}^{\,c}\,\right]_{\,F}^{\,C}",
        (
            "Brackets hold a value between a floor and a cap. Call spreads, or a convolution; the returns "
            "along each path; no grid."
        ),
    ),
    "variance_swap": Description(
        "Variance and volatility swaps",
        r"V - K^2 \quad \mathrm{or} \quad \sqrt{V} - K, \qquad V = \frac{1}{T}\sum_i \ln^2(S_{t_i}/S_{t_{i-1}})",
        (
            "The model's own expectation, with replication beside it as an approximation; the returns along "
            "each path; no grid."
        ),
    ),
}

LINEAR = Description(
    "Linear products",
    r"V = \sum_i D(t_i)\;\mathbb{E}\,[\,\mathrm{flow}_i\,]",
    "Each cash flow at its forward value; the same flows on simulated paths; no grid.",
)
STOCHASTIC = Description(
    "Stochastic vol and jumps",
    r"dv_t = \kappa\,(\theta - v_t)\,dt + \xi\sqrt{v_t}\,dW^v_t, \qquad d\langle W, W^v\rangle_t = \rho\,dt",
    (
        "Heston's variance, with Bates's lognormal jumps. Lewis's Fourier integral; the quadratic-exponential "
        "scheme, with its step bias in the error; no grid."
    ),
)
EXERCISE = Description(
    "Early exercise",
    r"V = \sup_\tau\ \mathbb{E}\,[\,e^{-r\tau}(\phi\,(S_\tau - K))^+]",
    (
        "The integral equation, or quadrature for Bermudans; least squares with a dual upper bound; the "
        "complementarity problem below, solved exactly; and the Cox-Ross-Rubinstein lattice or, behind a "
        "barrier, a trinomial one."
    ),
    r"\min\,(-V_t - \mathcal{L}V,\ \ V - \mathrm{payoff}) = 0",
)
