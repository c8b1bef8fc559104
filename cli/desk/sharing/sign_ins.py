"""Signed tokens: of who is signed in, and of the trips that a driver was shown."""

import contextlib
import hmac
import secrets
import time
from collections.abc import Callable
from typing import Any

from itsdangerous import BadData, URLSafeSerializer, URLSafeTimedSerializer

from feedroute.cli.desk import own_folder
from feedroute.cli.desk.sharing.users import User, Users

_KEY_FILE = "signing-key.txt"
_LONGEST_SECONDS = 366 * 86_400


class SignIns:
    """The key stays on this computer, so that whoever can read the project's folder cannot make a token."""

    def __init__(self, users: Users, hours: Callable[[], float]) -> None:
        self.users, self._hours = users, hours
        if not (key := own_folder.read(_KEY_FILE)):
            # If it cannot be kept, sign-ins last only until the server stops.
            own_folder.keep(_KEY_FILE, key := secrets.token_hex(32))
        self._tokens = URLSafeTimedSerializer(key, salt="sign-in")
        self._seals = URLSafeSerializer(key, salt="shown")

    @property
    def seconds(self) -> int:
        return round(3600 * self._hours())

    def token_for(self, user: User) -> str:
        return self._tokens.dumps([user.name, user.nonce, secrets.token_hex(8)])

    def user_of(self, token: str) -> User | None:
        with contextlib.suppress(BadData, UnicodeError):
            name, nonce, sign_in = self._tokens.loads(token, max_age=self.seconds)
            user = self.users.find(name)
            if user and hmac.compare_digest(nonce.encode(), user.nonce.encode()) and sign_in not in user.ended:
                return user
        return None

    def end(self, token: str) -> None:
        if user := self.user_of(token):
            self.users.end_sign_in(user.name, self._tokens.loads(token)[2], time.time() + _LONGEST_SECONDS)

    def sealed(self, facts: object) -> str:
        return self._seals.dumps(facts)

    def unsealed(self, text: str) -> Any:
        """Return what was sealed, or None if this server did not seal it."""
        with contextlib.suppress(BadData, UnicodeError):
            return self._seals.loads(text)
        return None

    def unproven(self, text: str) -> Any:
        """Return what a seal claims, whoever made it, or None if it is no seal."""
        with contextlib.suppress(BadData, UnicodeError):
            return self._seals.loads_unsafe(text)[1]
        return None
