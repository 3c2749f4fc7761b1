# Values in the record, each in English and in French.
unit:
  temperature: [°C, °C]
  humidity: ["%RH", "%HR"]
quantity:
  temperature: [Temperature, Température]
  humidity: [Humidity, Humidité]
  dew_point: [Dew point, Point de rosée]
  frost_point: [Frost point, Point de gelée]
  wet_bulb: [Wet bulb, Thermomètre humide]
  door: [Door, Porte]
role:
  monitor: [Monitoring, Surveillance]
  mapping: [Mapping, Cartographie]
  display: [Display, Afficheur]
  reference: [Reference, Référence]
level:
  survey: [Survey, Surveillance]
  alert: [Alert, Alerte]
kind:
  high: [high, haut]
  low: [low, bas]
  silent: [silent, capteur muet]
  fault: [faulty, capteur en défaut]
  door: [door open, porte ouverte]
  gradient: [gradient, gradient]
  fluctuation: [fluctuation, fluctuation]
  rate_of_change: [rate of change, vitesse de variation]
  mkt: [MKT, TCM]
  stuck: [stuck, valeur figée]
  drift: [drift, dérive]
  time_beyond: [time out of range, durée hors limites]
  trend: [heading for a limit, approche d’une limite]
  broker: [broker lost, serveur MQTT perdu]
  contact: [contact unreachable, contact injoignable]
  store: [store failing, base en défaut]
  disk: [disk nearly full, disque presque plein]
  influxdb: [InfluxDB copy failing, copie InfluxDB en échec]
  clock: [wrong clock, horloge déréglée]
  recurring: [out of range again and again, dépassements répétés]
  blind: [not watched, absence de surveillance]
  flood: [too many messages, trop de messages]
  calibration: [calibration due, étalonnage à faire]
  test_due: [alarm test due, essai d’alarme à faire]
  test: [alarm test needs attention, essai d’alarme à examiner]
suppression:
  shelved: [Shelved, Mise en attente]
  suppressed: [Maintenance, Maintenance]
  out_of_service: [Out of service, Hors service]
actor:
  system: [the daemon, le système]
yes:
  True: [yes, oui]
  False: [no, non]
verdict:
  pass: [Pass, Réussi]
  fail: [Fail, Échec]
mode:
  physical: [Physical, Physique]
  simulated: [Simulated, Simulé]
mode_explained:
  physical:
    - "Physical: the probe, still wired, is driven past each threshold in a generator"
    - "Physique : la sonde, toujours raccordée, franchit chaque seuil dans un générateur"
  simulated:
    - "Simulated: a copy of the sensor is driven past each threshold; the probe itself is not tested"
    - "Simulé : une copie du capteur franchit chaque seuil ; la sonde elle-même n’est pas essayée"
meaning:
  performed: [Performed, Réalisé]
  reviewed: [Reviewed, Vérifié]
  approved: [Approved, Approuvé]
conforms:
  True: [conforms, conforme]
  False: [does not conform, non conforme]
  None: [no verdict, sans verdict]
met:
  True: [met, satisfaite]
  False: [not met, non satisfaite]
  None: [not checked, non vérifiée]
method:
  sfstp: ["SFSTP, NF X 15-140", "SFSTP, NF X 15-140"]
  iec: [IEC 60068-3-11, CEI 60068-3-11]
  jtm: ["JTM K 07, K 08", "JTM K 07, K 08"]
figure:
  sfstp.air: [Mean of the air, Moyenne de l’air]
  sfstp.gradient: ["Gradient, of the means ± U", "Gradient, des moyennes ± U"]
  sfstp.gradient_max: ["Gradient, of single readings ± U", "Gradient, des mesures individuelles ± U"]
  sfstp.fluctuation: [Fluctuation, Fluctuation]
  sfstp.setpoint_deviation: [Setpoint − air, Écart de consigne (consigne − air)]
  sfstp.indication_error: [Display − air, Erreur d’indication (afficheur − air)]
  sfstp.S_r: [Repeatability, Répétabilité]
  sfstp.S_R: [Reproducibility, Reproductibilité]
  sfstp.U: [Expanded uncertainty U (k = 2), Incertitude élargie U (k = 2)]
  iec.mean: [Mean of all readings, Moyenne de toutes les mesures]
  iec.gradient: [Gradient, Gradient]
  iec.worst_case: [Worst case, Cas le plus défavorable]
  iec.U: [Expanded uncertainty U (k = 2), Incertitude élargie U (k = 2)]
  jtm.u_f: [u of the fluctuation, u de la fluctuation]
  jtm.u_v: [u of the variation in space, u de la variation spatiale]
  jtm.u_d: [u of the setpoint deviation, u de l’écart de consigne]
  jtm.u_i: [u of the instrument, u de l’instrument]
  jtm.U: [Expanded uncertainty U (k = 2), Incertitude élargie U (k = 2)]
rule:
  sfstp: [SFSTP, SFSTP]
  nf_x15_140: [NF X 15-140, NF X 15-140]
  iec: [IEC 60068-3-11, CEI 60068-3-11]
  guide115: [Guide 115 procedure 1, Guide 115 procédure 1]
  guide115_accuracy: [Guide 115 procedure 2, Guide 115 procédure 2]
  setpoint: [SFSTP setpoint, SFSTP consigne]
  indication: [SFSTP display, SFSTP afficheur]
criterion:
  sfstp: [Each mean ± U is in tolerance, Chaque moyenne ± U est dans la tolérance]
  nf_x15_140: [Each mean ± U single is in tolerance, Chaque moyenne ± U indiv. est dans la tolérance]
  iec: [The overall mean ± U is in tolerance, La moyenne générale ± U est dans la tolérance]
  guide115: [At least 50 % likely to be in tolerance, Dans la tolérance avec une probabilité d’au moins 50 %]
  guide115_accuracy:
    - The mean is in tolerance, and the instrument accurate enough
    - La moyenne est dans la tolérance, et l’instrument assez exact
  setpoint: [The air is within U of the setpoint, L’air est à moins de U de la consigne]
  indication: [The air is within U of the display, L’air est à moins de U de l’afficheur]
check:
  all_sensors: [Every probe has readings, Chaque sonde a des mesures]
  stable: [Mean and spread are stable, La moyenne et la dispersion sont stables]
  duration: ["At least 30 min, with the last reading's interval", "Au moins 30 min, dernier intervalle compris"]
  readings: [At least 30 readings of each probe, Au moins 30 mesures par sonde]
  spacing: [Readings at most 1 min apart, Au plus 1 min entre deux mesures]
  scans: [At least 5 complete scans, Au moins 5 scrutations complètes]
  sensor_count: ["9 probes up to 2 m³, 15 up to 20 m³", "9 sondes jusqu’à 2 m³, 15 jusqu’à 20 m³"]
  uncertainty_ratio:
    - Instrument's U at most a quarter of the tolerance
    - U de l’instrument au plus égale au quart de la tolérance
  scope: [Within the method's scope, Dans le domaine de la méthode]
distribution:
  normal: [normal, normale]
  rectangular: [rectangular, rectangulaire]
  triangular: [triangular, triangulaire]
  u-shaped: [U-shaped, en U]
events:
  decision: [Decisions, Décisions]
  verification: [Verifications, Vérifications]
  alarm_test: [Alarm tests, Essais d’alarme]
  calibration: [Calibrations, Étalonnages]
decision:
  conforms: [Conforms, Conforme]
  adjusted: [Adjusted, Ajustée]
  zone_barred: [Zone barred, Zone condamnée]
  repaired: [Repaired, Réparée]
  downgraded: [Downgraded, Déclassée]
  retired: [Retired, Réformée]
source:
  configuration: [Present configuration, Configuration actuelle]
  earlier_configuration: [Earlier configuration, Configuration antérieure]
  recorded: [Recorded, Saisi]
taken_by:
  webhook: [its webhook, son webhook]
  service: [its service, son service]
  broker: [the broker, le serveur MQTT]
  alertmanager: [Alertmanager, Alertmanager]
incident:
  unacknowledged: [Going on and not answered, En cours et sans réponse]
  acknowledged: [Going on and answered, En cours et acquitté]
  suppressed: [Under a suppression, Sous inhibition]
  returned_unacknowledged: [Over and not answered, Terminé et sans réponse]
  normal: [Over and not yet closed, Terminé et pas encore clôturé]
  closed: [Closed, Clôturé]
happening:
  incident.opened: [Opened, Ouverture]
  incident.returned: [It needs an answer again, Une réponse est de nouveau requise]
  incident.cleared: [Over and not answered, Fin sans réponse]
  incident.suppressed: [Suppressed, Inhibition]
  incident.ended: [Over, Fin]
  incident.escalated: [Escalated, Escalade]
  incident.acknowledged: [Acknowledged, Acquittement]
  incident.noted: [Note, Note]
  incident.closed: [Closed, Clôture]
  alarm.raised: [Alarm raised, Alarme déclenchée]
  alarm.cleared: [Alarm ended, Fin d’alarme]
  alarm.realarmed: [Alarm called again, Alarme relancée]
  alarm.amended: [Alarm amended, Alarme rectifiée]
  alarm.shelved: [Alarm shelved, Alarme mise en attente]
  alarm.suppressed: [Alarm in maintenance, Alarme en maintenance]
  alarm.taken_out_of_service: [Alarm out of service, Alarme hors service]
  alarm.resumed: [Alarm resumed, Alarme réactivée]
  page.delivered: [Page delivered, Appel remis]
  page.failed: [Page failed, Échec de l’appel]
  page.abandoned: [Page abandoned, Appel abandonné]
page:
  raised: [call, appel]
  escalated: [escalation, escalade]
  reminder: [reminder, rappel]
  cleared: [all-clear, fin d’alarme]
  unwatched: [no longer watched, fin de la surveillance]
  acknowledged: [news of the answer, avis d’acquittement]
  suppressed: [news of the suppression, avis d’inhibition]
  updated: [update, mise à jour]
