"""Deliveries and soundings, timed in hours after the start of `steady`."""

from tests.support.voyages.steady import START_S
from wakemeter.config.entries import Delivery, Sounding


def at(hours):
    return START_S + round(3600 * hours)


def delivery(hours, litres, fuel="diesel", **more):
    return Delivery.checked(time_s=at(hours), litres=litres, fuel=fuel, **more)


def sounding(hours, litres, **more):
    return Sounding.checked(time_s=at(hours), litres=litres, **more)
