"""The embedded broker, for the demo and for small sites."""

import contextlib
from collections.abc import AsyncIterator

from monitor.base.errors import InputError


@contextlib.asynccontextmanager
async def embedded_broker(listen: str) -> AsyncIterator[None]:
    from amqtt.broker import Broker
    from amqtt.errors import BrokerError

    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": listen}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    try:
        await broker.start()
    except BrokerError as error:
        cause = getattr(error.__cause__, "strerror", error)
        fix = "set mqtt.url to use a broker that is already there, or mqtt.listen to another port"
        raise InputError(f"the embedded broker cannot listen on {listen}: {cause}; {fix}") from None
    try:
        yield
    finally:
        await broker.shutdown()
