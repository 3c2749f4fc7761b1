"""Puts together the services of a running daemon, for the API and the console."""

from monitor.config.site import Config
from monitor.runtime.supervisor import Supervisor
from monitor.services.accounts import Accounts
from monitor.services.alarm_tests import AlarmTests
from monitor.services.alarms import Alarms
from monitor.services.chambers import Chambers
from monitor.services.contacts import Contacts
from monitor.services.heard import Heard
from monitor.services.incidents import Incidents
from monitor.services.kept_reports import KeptReports
from monitor.services.life_sheets import LifeSheets
from monitor.services.logins import Logins
from monitor.services.readings import Readings
from monitor.services.record import Records
from monitor.services.reports import Reports
from monitor.services.seals import Seals
from monitor.services.sessions import Sessions
from monitor.services.settings import Settings
from monitor.services.signatures import Signatures
from monitor.services.single_sign_on import SingleSignOn
from monitor.services.states import States
from monitor.services.status import Status
from monitor.services.suppressions import Suppressions
from monitor.services.users import Users
from rules.instants import Instant


class Services:
    def __init__(self, supervisor: Supervisor) -> None:
        self._daemon = daemon = supervisor.daemon
        accounts = Accounts(daemon.pending)
        self.logins = Logins(daemon, accounts)
        self.users = Users(daemon, accounts, self.logins)
        self.sessions = Sessions(daemon, accounts)
        self.single_sign_on = SingleSignOn(daemon, accounts)
        self.alarms = Alarms(daemon)
        self.incidents = Incidents(daemon, accounts, supervisor.signer)
        self.contacts = Contacts(supervisor)
        self.suppressions = Suppressions(daemon)
        self.chambers = Chambers(daemon, self.suppressions)
        self.states = States(daemon)
        self.readings = Readings(daemon)
        signatures = Signatures(daemon, self.logins, self.single_sign_on)
        self.alarm_tests = AlarmTests(daemon, signatures)
        self.reports = Reports(daemon)
        self.life_sheets = LifeSheets(daemon, self.reports)
        self.kept_reports = KeptReports(daemon, self.life_sheets, signatures)
        self.record = Records(daemon)
        self.seals = Seals(daemon)
        self.heard = Heard(daemon)
        self.settings = Settings(supervisor, self.heard)
        self.status = Status(supervisor)

    @property
    def config(self) -> Config:
        return self._daemon.config

    def now(self) -> Instant:
        return self._daemon.clock.now().wall
