"""Ten times the paths, lines or years; and ten million paths."""

from functools import partial

from benchmarks.timing import CONFIGS, command, race
from dfa_engine.simulation.model import Model
from dfa_engine.simulation.pricing import build
from dfa_engine.simulation.projection import project
from dfa_engine.simulation.runner import Workers, blocks_of
from dfa_engine.study.study import Draft, load_study


def model_of(paths: int = 16_384, copies: int = 1, years: int = 10) -> Model:
    """With no growth and with indexed layers, so that each year is the same work."""
    study = Draft.read(CONFIGS / "multiline.yaml").with_values({"lines.*.premium.growth": 0}).content
    lines = {f"{name} {copy}": line for name, line in study["lines"].items() for copy in range(copies)}
    treaties = {name: study["reinsurance"]["casualty"] | {"covers": [name], "index_clause": "today"} for name in lines}
    kept = {key: study[key] for key in ("start_year", "economy", "assets", "covariance_groups", "reinsurers")}
    scaled = kept | {"paths": paths, "years": years, "lines": lines, "reinsurance": treaties}
    return build(load_study(scaled).settings, Workers(1), {})


def simulate(model: Model) -> None:
    for paths in blocks_of(model):
        project(model, paths)


def main() -> None:
    models = {
        "": model_of(),
        "paths": model_of(paths=163_840),
        "lines": model_of(copies=10),
        "years": model_of(years=100),
    }
    timed = race({name: partial(simulate, model) for name, model in models.items()})
    base = timed.pop("").seconds
    print(
        "Ten times the " + "; ".join(f"{name}: {each.seconds / base:.1f} times as long" for name, each in timed.items())
    )
    seconds, megabytes = command("run", CONFIGS / "multiline.yaml", "--paths", 10**7, "--set", "output.detail=totals")
    print(
        f"Ten million paths of the four-line company's totals, with their figures: {seconds:.0f} s, {megabytes:,.0f} MB"
    )
