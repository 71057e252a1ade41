"""Random systems, with every policy and option."""

from hypothesis import strategies as st


def _rates(low, high):
    return st.builds(
        lambda m, e: float(f"{m}e{e - 1}"), st.integers(10, 99), st.integers(low, high)
    )


ORDINARY = _rates(-1, 0)
STIFF = _rates(-7, 2)
WITH_ZEROS = st.one_of(ORDINARY, ORDINARY, st.just(0.0))


@st.composite
def systems(draw, rates=ORDINARY, largest=5):
    operating, spares = draw(st.integers(1, largest)), draw(st.integers(0, largest))
    fleet = {
        "operating": operating,
        "spares": spares,
        "min_operating": draw(st.integers(1, operating)),
        "failure_rate": draw(rates),
        "spare_failure_rate": draw(st.just(0.0) | rates),
        "fails_while_down": draw(st.booleans()),
    }
    if draw(st.booleans()):
        size = draw(st.integers(1, largest + 1) | st.just("all"))
        fleet["common_cause"] = {"rate": draw(rates), "size": size}
    reach = operating + spares - (0 if fleet["fails_while_down"] else fleet["min_operating"] - 1)
    policy = draw(
        st.sampled_from(["staged_vacation", "synchronous_vacation", "n_policy", "continuous"])
    )
    repair = {"policy": policy, "reneging_rate": draw(st.just(0.0) | rates)}
    if policy == "staged_vacation":
        repair["repair_rates"] = draw(st.lists(rates, min_size=2, max_size=4))
        repair["working"] = draw(st.sampled_from(["together", "handover"]))
    else:
        repair |= {"repairers": draw(st.integers(1, largest)), "repair_rate": draw(rates)}
    if policy == "synchronous_vacation":
        repair["vacation_group"] = draw(st.integers(1, repair["repairers"]))
        repair["vacations"] = draw(st.sampled_from(["single", "multiple"]))
    if policy.endswith("vacation"):
        repair["vacation_rate"] = draw(rates)
    if policy in ("n_policy", "staged_vacation"):
        repair["threshold"] = draw(st.integers(1, reach))
    return {"fleet": fleet, "repair": repair}


def any_systems(largest=5):
    """Ordinary, stiff and reducible ones."""
    return st.one_of(*(systems(rates, largest) for rates in (STIFF, WITH_ZEROS, ORDINARY)))
