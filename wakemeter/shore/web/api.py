"""The JSON API."""

from fastapi import APIRouter

PREFIX = "/api/v1"
DESCRIPTION = "Fuel, CO2 and NOx of a fleet of inland vessels."

router = APIRouter(prefix=PREFIX)
