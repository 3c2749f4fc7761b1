"""Speaks to an OpenID Connect provider: the code flow of OpenID Connect Core §3.1, with PKCE (RFC 7636)."""

import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, NamedTuple
from urllib.parse import quote_plus

import httpx
import orjson
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from monitor.base.errors import Denied
from monitor.base.http import Unreachable, fetch, new_client
from monitor.config.accounts import SingleSignOn
from rules.instants import SECOND, Instant

LEEWAY = 120  # seconds, between the provider's clock and ours
_PATIENCE = 5 * SECOND
# Not `none`, and none with a shared secret.
_ALGORITHMS = JWSRegistry(
    algorithms=[f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)],
    strict_check_header=False,
)


class Request(NamedTuple):
    """What ties the provider's answer to the question."""

    redirect_uri: str
    state: str
    nonce: str
    verifier: str


async def address_to_log_in(settings: SingleSignOn, request: Request, afresh: bool) -> str:
    async with _provider(settings) as (_, about):
        asked = {"prompt": "login", "max_age": "0"} if afresh else {}
        return str(
            prepare_grant_uri(
                about["authorization_endpoint"],
                settings.client_id,
                "code",
                request.redirect_uri,
                list(dict.fromkeys(["openid", *settings.scopes])),
                request.state,
                nonce=request.nonce,
                code_challenge=create_s256_code_challenge(request.verifier),
                code_challenge_method="S256",
                **asked,
            )
        )


async def claims_for(settings: SingleSignOn, request: Request, code: str, now: Instant) -> dict[str, Any]:
    """Of the ID token, once it is proven. What it leaves out is asked of the UserInfo endpoint."""
    async with _provider(settings) as (client, about):
        tokens = await _exchange(client, about, settings, request, code)
        keys = KeySet.import_key_set(await _json(client, about["jwks_uri"]))
        token = jwt.decode(tokens["id_token"], keys, registry=_ALGORITHMS)
        wanted = {"iss": {"values": [about["issuer"]]}, "aud": {"values": [settings.client_id]}}
        known = {"nonce": request.nonce, "client_id": settings.client_id, "access_token": tokens["access_token"]}
        CodeIDToken(token.claims, token.header, wanted, known).validate(now // SECOND, LEEWAY)
        claims = dict(token.claims)
        if about.get("userinfo_endpoint") and not {settings.name_claim, settings.groups_claim} <= claims.keys():
            bearer = {"Authorization": f"Bearer {tokens['access_token']}"}
            more = await _json(client, about["userinfo_endpoint"], headers=bearer)
            if more["sub"] == claims["sub"]:  # §5.3.2
                claims = {
                    key: more[key] for key in (settings.name_claim, settings.groups_claim) if key in more
                } | claims
        return claims


async def _exchange(
    client: httpx.AsyncClient, about: dict[str, Any], settings: SingleSignOn, request: Request, code: str
) -> Any:
    form = {"grant_type": "authorization_code", "code": code, "redirect_uri": request.redirect_uri}
    form["code_verifier"], secret = request.verifier, settings.client_secret.get_secret_value()
    if "client_secret_basic" in about.get("token_endpoint_auth_methods_supported", ["client_secret_basic"]):
        login = quote_plus(settings.client_id), quote_plus(secret)  # RFC 6749 §2.3.1
        return await _json(client, about["token_endpoint"], method="POST", data=form, auth=login)
    form |= {"client_id": settings.client_id, "client_secret": secret}
    return await _json(client, about["token_endpoint"], method="POST", data=form)


@asynccontextmanager
async def _provider(settings: SingleSignOn) -> AsyncIterator[tuple[httpx.AsyncClient, dict[str, Any]]]:
    """Asked anew each time, so that the daemon starts without it, and follows a change of its keys."""
    try:
        async with new_client(verify=ssl.create_default_context(cafile=settings.ca)) as client:
            about = await _json(client, f"{settings.issuer.rstrip('/')}/.well-known/openid-configuration")
            if str(about["issuer"]).rstrip("/") != settings.issuer.rstrip("/"):
                raise Denied(f"the provider calls itself {about['issuer']!s:.200}; correct single_sign_on.issuer")
            yield client, about
    except Unreachable as error:
        hint = "; check client_id and client_secret" if error.status in (400, 401) else ""
        raise Denied(f"single sign-on failed at the provider: {error}{hint}. Local users can still log in") from None
    except OSError as error:
        raise Denied(f"single_sign_on.ca cannot be used: {error.strerror}") from None
    except JoseError as error:
        raise Denied(f"the provider's answer is not to be trusted: {error.description or error.error}") from None
    except (KeyError, TypeError, ValueError, AttributeError):
        raise Denied("the provider's answer is not one of OpenID Connect; check single_sign_on.issuer") from None


async def _json(client: httpx.AsyncClient, url: str, **request: Any) -> Any:
    return orjson.loads((await fetch(client, url, _PATIENCE, **request))[1])
