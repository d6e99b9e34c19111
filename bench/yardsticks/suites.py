"""Which methods meet on which problems."""

from dataclasses import dataclass, field
from math import inf

from .methods import FOR_RISKS, FOR_SEPARATION, FOR_SUMS, FOR_TREES, Method


@dataclass(frozen=True)
class Suite:
    """`ours` is compared with the best of the `peers`, and the `others` are only shown."""

    title: str
    peers_title: str
    problems: list[str]
    methods: dict[str, Method]
    ours: str
    peers: list[str]
    others: list[str] = field(default_factory=list)
    gap: float = 1e-6
    seconds: float = 30.0
    passes: float = inf
    is_checked: bool = False
    """Whether the extensive form is solved too."""
    is_integer: bool = False


def _names(text: str) -> list[str]:
    return text.split()


_STOCHASTIC = _names("""20term 4node fxm2_6 gbd rand0 sslp_10_50_50 ssn storm stormG2_8 airlift assets chem dcap233_200
    env farmer lands pltexpA2_6 sizes10 stocfor2""")
_COMMITMENT = "commitment:rts_gmlc_2020-01-27 commitment:ca_2014-09-01_reserves_3 commitment:ferc_2015-01-01_lw"
_PRACTICE = _names(f"""expansion:3:12:6 expansion:3:52:12:gw scenarios:sslp_10_50_50:50 scenarios:dcap233_200:200
    scenarios:dcap233_200:50:differences {_COMMITMENT} flow:SiouxFalls:bpr flow:Anaheim:bpr flow:Anaheim:linear
    agents:d05100 agents:c40400 stock:u500_00 facilities:capa:8000 shortages:1000 consensus:1000 benders:20term:50
    benders:ssn:50 benders:storm:50 benders:gbd:100""")
_BATCHES = _names(f"""{_COMMITMENT} benders:20term:400 benders:ssn:400 benders:storm:400 benders:gbd:1000
    benders:rand0:300 expansion:3:52:24:gw flow:SiouxFalls:bpr agents:c40400 stock:u500_00""")
_SEPARATION = _names("subtour:30:1 subtour:50:1 subtour:80:1 robust:adlittle:0.02 robust:e226:0.01 robust:agg2:0.01")
_RISKS = _names("risk:200:1e-3:1 risk:500:1e-4:1 risk:1000:1e-3:1 risk:1000:1e-4:1 risk:3000:1e-3:1")

SUITES = {
    "stochastic": Suite(
        "stochastic programs",
        "multi-cut trust region method",
        [f"smps:{name}" for name in _STOCHASTIC],
        FOR_SUMS,
        ours="volcut",
        peers=["trust-region"],
        others=["multi-cut", "volcut-one-cut", "level"],
        is_checked=True,
    ),
    "practice": Suite(
        "sums from practice, such as unit commitment",
        "the better of a trust region and a level method",
        _PRACTICE,
        FOR_SUMS,
        ours="volcut",
        peers=["trust-region", "interior-level"],
    ),
    "batches": Suite(
        "sums of up to 1,000 parts, asked in [batches](docs/sums.md#batches)",
        "the better of Benders by batch and a trust region",
        _BATCHES,
        FOR_SUMS,
        ours="volcut-batches",
        peers=["by-batch-2%", "by-batch-10%", "trust-region"],
        others=["volcut"],
    ),
    "trees": Suite(
        "stochastic programs with an integer first stage",
        "a textbook tree on a multi-cut master",
        ["smps:sslp_10_50_50", "sites:20", "sites:40"],
        FOR_TREES,
        ours="volcut",
        peers=["textbook"],
        others=["lazy", "plain"],
        seconds=300.0,
        is_integer=True,
    ),
    "separation": Suite(
        "linear objectives with a separation oracle",
        "Kelley's method",
        _SEPARATION,
        FOR_SEPARATION,
        ours="volcut",
        peers=["kelley"],
    ),
    "several": Suite(
        "linear objectives with several cuts a call",
        "Kelley's method",
        [f"{name}:all" for name in _SEPARATION],
        FOR_SEPARATION,
        ours="volcut",
        peers=["kelley"],
    ),
    "risk": Suite("support vector machines", "BMRM", _RISKS, FOR_RISKS, ours="volcut", peers=["bmrm"], gap=1e-3),
}
