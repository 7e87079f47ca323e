"""The web application. Routes are closed by `Gate` and `check_every_route`, not one by one."""

from fastapi import Depends, FastAPI

from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.store import Store
from wakemeter.shore.web import errors
from wakemeter.shore.web.api import metrics
from wakemeter.shore.web.api import routes as api
from wakemeter.shore.web.auth import login
from wakemeter.shore.web.auth.access import check_every_route
from wakemeter.shore.web.auth.middleware import Gate
from wakemeter.shore.web.auth.throttle import Throttle
from wakemeter.shore.web.pages import routes as pages


def create_app(store: Store, config: ShoreConfig) -> FastAPI:
    app = FastAPI(
        title="Wakemeter",
        version="1",
        description=api.DESCRIPTION,
        openapi_url=f"{api.PREFIX}/openapi.json",
        docs_url=None,  # both viewers load their scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        dependencies=[Depends(check_every_route)],
    )
    for kind in errors.EXPLAINED:
        app.add_exception_handler(kind, errors.explain)
    app.state.store, app.state.config, app.state.throttle = store, config, Throttle()
    app.add_middleware(Gate, store=store, on_loopback=config.web.on_loopback)
    for router in (login.router, api.router, metrics.router, pages.router):
        app.include_router(router)
    return app
