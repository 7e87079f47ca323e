"""The web application. `AuthMiddleware` and `check_every_route` guard all routes at once."""

from fastapi import Depends, FastAPI

from wakemeter.config.shore import ShoreConfig
from wakemeter.shore.store import Store
from wakemeter.shore.web import errors
from wakemeter.shore.web.api import metrics, routes
from wakemeter.shore.web.auth import login
from wakemeter.shore.web.auth.access import check_every_route
from wakemeter.shore.web.auth.middleware import AuthMiddleware
from wakemeter.shore.web.auth.throttle import Throttle
from wakemeter.shore.web.pages.routes import pages_router


def create_app(store: Store, config: ShoreConfig) -> FastAPI:
    app = FastAPI(
        title="Wakemeter",
        version="1",
        description=routes.DESCRIPTION,
        openapi_url=f"{routes.PREFIX}/openapi.json",
        docs_url=None,  # both viewers load their scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        dependencies=[Depends(check_every_route)],
    )
    for kind in errors.EXPLAINED:
        app.add_exception_handler(kind, errors.explain)
    app.state.store, app.state.config, app.state.throttle = store, config, Throttle()
    app.add_middleware(AuthMiddleware, store=store, on_loopback=config.web.on_loopback)
    for router in (login.router, routes.router, metrics.router, pages_router):
        app.include_router(router)
    return app
