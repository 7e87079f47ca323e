import pytest

from wakemeter.report.summary import summarise


@pytest.fixture
def check():
    """Summarises a voyage, and holds each figure named to its truth, within the share given."""

    def check(voyage, **shares):
        summary, truth = summarise(voyage.record()), dict(voyage.truth)
        truth["co2_g_per_tkm"] = 1000 * truth["co2_kg"] / (truth["tonne_km"] or 1)
        for name, share in shares.items():
            figure = summary["estimate"][name]
            assert figure["value"] == pytest.approx(truth[name], rel=share), name
            assert figure["low"] <= truth[name] <= figure["high"], name
            assert figure["high"] - figure["low"] < max(0.4, 13 * share) * truth[name], name
        return summary

    return check


@pytest.fixture
def gaps():
    def gaps(summary, quantity="fuel_l"):
        """Engine, cause and basis of those that last over five minutes."""
        return [
            (gap["engine"], gap["cause"], gap["basis"])
            for gap in summary["gaps"]
            if gap["quantity"] == quantity and gap["seconds"] > 300
        ]

    return gaps
