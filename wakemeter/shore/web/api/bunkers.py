"""The API's routes for bunker deliveries, tank soundings and their reconciliation."""

from dataclasses import asdict
from typing import Literal

from fastapi import APIRouter, UploadFile
from pydantic import BaseModel, ConfigDict, Field

from wakemeter.config.entries import Delivery, Sounding
from wakemeter.core.times import is_date_alone
from wakemeter.shore import amendments
from wakemeter.shore.queries import bunkers
from wakemeter.shore.queries.listings import entry_json
from wakemeter.shore.web.api.schemas import Json, Period, Time, read_time
from wakemeter.shore.web.auth.access import EditableVessel, TheStore, Viewer, VisibleVessel
from wakemeter.shore.web.uploads import saved

router = APIRouter(prefix="/vessels/{vessel_id}/bunkers")


class _TankEntry(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    time: Time
    litres: float
    note: str = ""

    def fields(self) -> Json:
        when = {"time_s": read_time(self.time, "time"), "day_only": is_date_alone(self.time)}
        return when | self.model_dump(exclude={"time"})


class TankSounding(_TankEntry):
    accuracy_l: float | None = None


class BunkerDelivery(_TankEntry):
    fuel: str = Field(examples=["B7", "HVO30"])
    full: bool = False
    price_per_l: float | None = Field(default=None, description="In euros")
    density_g_l: float | None = None
    co2e: float | None = Field(default=None, description="The certificate's, well to wheel")
    co2e_unit: str | None = Field(default=None, examples=["g/MJ", "kg/kg", "kg/l"])
    co2e_of: Literal["blend", "renewable"] = "blend"
    reference: str = ""


@router.get("")
def list_bunkers(vessel_id: VisibleVessel, period: Period, store: TheStore) -> Json:
    """The deliveries and soundings of the period."""
    found = amendments.bunkers(store, vessel_id).between(*period)
    return {
        "deliveries": list(map(entry_json, found.deliveries)),
        "soundings": list(map(entry_json, found.soundings)),
    }


@router.post("/deliveries")
def add_delivery(
    vessel_id: EditableVessel, body: BunkerDelivery, store: TheStore, viewer: Viewer
) -> Json:
    """Adds a delivery. Fuel properties and cost follow from its time on."""
    entry = Delivery.checked(**body.fields())
    amendments.add_tank_entry(store, vessel_id, entry, viewer.name)
    return entry_json(entry)


@router.post("/soundings")
def add_sounding(
    vessel_id: EditableVessel, body: TankSounding, store: TheStore, viewer: Viewer
) -> Json:
    """Adds what all fuel tanks held together."""
    entry = Sounding.checked(**body.fields())
    amendments.add_tank_entry(store, vessel_id, entry, viewer.name)
    return entry_json(entry)


@router.delete("/{time}", status_code=204)
def remove_bunkers(vessel_id: EditableVessel, time: str, store: TheStore, viewer: Viewer) -> None:
    """Removes the delivery or sounding at this time."""
    amendments.remove_tank_entry(store, vessel_id, read_time(time, "time"), viewer.name)


@router.put("/import")
def import_bunkers(
    vessel_id: EditableVessel, file: UploadFile, store: TheStore, viewer: Viewer
) -> Json:
    """Takes every row of a CSV or xlsx sheet, or none."""
    with saved(file) as path:
        return asdict(amendments.import_bunkers(store, path, [vessel_id], viewer.name, vessel_id))


@router.get("/reconciliation")
def reconciliation(vessel_id: VisibleVessel, period: Period, store: TheStore) -> Json:
    """What `wakemeter bunkers reconcile --json` prints."""
    return bunkers.check(store, vessel_id, *period).as_json()


@router.post("/calibration")
def calibrate_by_bunkers(
    vessel_id: EditableVessel,
    period: Period,
    store: TheStore,
    viewer: Viewer,
    factor: float | None = None,
) -> Json:
    """Applies the calibration on offer; with `factor`, only if that is still its factor."""
    applied = bunkers.calibrate(store, vessel_id, *period, viewer.name, factor)
    return dict(applied.as_json()["calibration"])
