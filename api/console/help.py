"""Which part of the manual each page's Help leads to."""

_BY_TEMPLATE = {
    "on-call#i-was-paged": "incident incident_link incidents alarm alarms",
    "on-call#work-on-a-chamber": "maintenance suppression",
    "on-call#close-an-incident": "incident_history alarm_history",
    "managing#add-a-fridge": "settings/chambers settings/heard settings/new",
    "managing#change-a-limit": "settings/chamber settings/sensor settings/review",
    "managing#change-who-is-called": "settings/paging settings/chamber_paging settings/contact",
    "managing#add-a-colleague": "settings/users settings/user",
    "managing#put-the-plant-on-a-wall": "wall",
    "metrology#enter-a-certificate": "settings/certificate",
    "metrology#map-a-chamber": "analysis chamber_reports life_sheet",
    "auditing#test-the-alarms": "alarm_tests alarm_test alarm_test_new",
    "auditing#prepare-for-an-audit": "audit verify reports kept_report",
    "console#states": "plant",
    "console#charts": "chamber",
    "operations#when-a-part-fails": "health",
    "accounts": "account login",
}
PLACES = {template: place for place, templates in _BY_TEMPLATE.items() for template in templates.split()}


def help_for(template: str) -> str:
    return f"/manual/{PLACES.get(template, 'index')}"
