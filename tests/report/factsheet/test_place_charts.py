"""Charts along the waterways."""

import numpy as np

from tests.support.voyages.blocks import START_S, VESSEL, blocks_of, settings_of
from wakemeter.calc.sampling.samples import Samples
from wakemeter.config.shore import ShoreConfig
from wakemeter.report.factsheet.place_charts import along_waterways
from wakemeter.shore.store import open_store


def test_two_waterways_with_the_same_kilometres_get_their_own_charts(tmp_path):
    def river(name, lon_deg):
        markers = [(km, 51 + km / 111.2, lon_deg) for km in range(0, 14, 2)]
        return {"name": name, "markers": markers, "downstream": "rising"}

    settings = settings_of(waterway=[river("Waal", 6.1), river("Lek", 6.5), river("Maas", 7.0)])
    with open_store(ShoreConfig(store={"path": tmp_path}), create=True) as store:
        for start_s, lon_deg in (START_S, 6.1), (START_S + 20_000, 6.5):
            steady = {"lon_deg": lon_deg, "sog_kmh": 12, "main.speed_rpm": 1500}
            values = {name: np.full(1800, float(value)) for name, value in steady.items()}
            values["main.fuel_l_h"] = np.full(1800, 120.0)
            values["lat_deg"] = 51.01 + np.arange(1800) / 300 / 111.2
            store.add(blocks_of(Samples.of(start_s, values), 600, settings))
        charts = "".join(along_waterways(store.record(VESSEL).minutes, settings.waterway))
    assert charts.count("Waal, km") == charts.count("Lek, km") > 0
    assert "Maas" not in charts
