# What other modules write, and its French. In the English, each {place} names the kind of thing that stands
# there (see sentences.py); the French refers to them by number.

# These three stand where a user's own words may too, so they are kept apart.
budget:
  instrument: instrument
  gradient: homogénéité
  fluctuation: stabilité
  mean: moyenne
  standard uncertainty: incertitude-type
  certificate {text}: certificat {0}
  hygrometer: hygromètre
  thermometer: thermomètre
  thermometer at the hygrometer: thermomètre de l’hygromètre
  temperature fluctuation: stabilité de la température
abort:
  the sensor's limits changed, or it left the configuration: les limites du capteur ont changé, ou il a quitté la configuration
  nothing was entered for {duration}: rien n’a été saisi pendant {0}
reload:
  found at start: constatée au démarrage
  SIGHUP: rechargement par signal

general:
  # Validity of a run
  no readings from {names}: aucune mesure de {0}
  "{count} complete scans, where {count} are needed": "scrutations complètes : {0}, alors qu’il en faut {1}"
  "{count} complete scans, where IEC 60068-3-11 prefers {count}": "{0} scrutations complètes, alors que la CEI 60068-3-11 en recommande {1}"
  "no uncertainty is declared for {names}: it is taken as 0": "aucune incertitude n’est déclarée pour {0} : elle est prise égale à 0"
  no uncertainty is declared for {names}: aucune incertitude n’est déclarée pour {0}
  lasts {duration}, where {duration} are needed: dure {0}, alors qu’il faut {1}
  fewer than {count} readings from {names}: moins de {0} mesures de {1}
  readings of {names} are up to {duration} apart, over {duration}: les mesures de {0} sont espacées jusqu’à {1}, soit plus de {2}
  "{count} sensor{plural}, where {phrase} needs {count}": "{0} sonde{1}, alors qu’il en faut {3} pour {2}"
  "{number} m³": "{0} m³"
  the setpoint, tolerance or rules changed during the run: la consigne, l’EMT ou les règles ont changé pendant l’essai
  over a tenth of the readings of {names} are faults: plus d’un dixième des mesures de {0} sont des défauts
  no control cycle is declared: aucun cycle de régulation n’est déclaré
  lasts {duration}, less than one control cycle of {duration}: dure {0}, soit moins d’un cycle de régulation de {1}
  no certificate is declared for {names}: aucun certificat n’est déclaré pour {0}
  no certificate was in force for readings of {names}: aucun certificat n’était en cours de validité pour des mesures de {0}
  the calibration points of {names} do not lie on both sides of the condition: les points d’étalonnage de {0} n’encadrent pas la condition
  the mean of {names} is outside the method's 10 to 100 %RH: la moyenne de {0} sort du domaine de la méthode, de 10 à 100 %HR
  the air is at {number} °C, outside the method's −20 to 80 °C for humidity: l’air est à {0} °C, hors du domaine de la méthode pour l’humidité, de −20 à 80 °C
  the temperature of the air is not known: la température de l’air n’est pas connue
  a very small volume: un très petit volume
  a load: une charge
  even the smallest chamber: la plus petite enceinte
  no volume is declared: aucun volume n’est déclaré
  the method gives no number above 20 m³: la méthode ne donne pas de nombre au-delà de 20 m³
  the expanded uncertainty of {names} is over {number}, a quarter of the tolerance: l’incertitude élargie de {0} dépasse {1}, le quart de l’EMT
  the mean of {names} is outside the method's −100 to 600 °C: la moyenne de {0} sort du domaine de la méthode, de −100 à 600 °C
  "not stable at {names} ({id}: {phrase})": "régime non stable en {0} ({1} : {2})"
  its mean moves by {number}: sa moyenne varie de {0}
  its standard deviation varies from {number} to {number}: son écart-type varie de {0} à {1}
  "{id} has under {count} readings in a control cycle: its fluctuation may be aliased": "{0} a moins de {1} mesures par cycle de régulation : ses variations peuvent être sous-échantillonnées"

  # Why a figure cannot be had
  the settings changed during the period: les réglages ont changé pendant la période
  no readings: aucune mesure
  "at the plateau of {number}: {phrase}": "au palier de {0} : {1}"
  the setpoint moved: la consigne a varié
  no readings of the setpoint: aucune mesure de la consigne
  over {count} plateaus are too many to check one by one: au-delà de {0} paliers, ils ne sont pas contrôlés un à un
  no setpoint is declared: aucune consigne n’est déclarée
  no setpoint and tolerance are declared: la consigne et l’EMT ne sont pas déclarées
  needs readings from at least two sensors: il faut des mesures d’au moins deux sondes
  too large to compute: trop grand pour être calculé
  needs at least two readings: il faut au moins deux mesures
  only one reading from {names}: une seule mesure de {0}
  needs at least {count} readings of a sensor: il faut au moins {0} mesures d’une sonde
  no part of the run is stable: aucune partie de l’essai n’est stable
  the sensors have no scan in common: les sondes n’ont aucune scrutation commune
  needs readings from a sensor whose position is centre: il faut des mesures d’une sonde placée au centre
  left out by jtm_setpoint_term: exclu par jtm_setpoint_term
  no readings from a sensor with the role display: aucune mesure de l’afficheur
  no accuracy is declared for the instrument: aucune exactitude n’est déclarée pour l’instrument
  no rule is binding: aucune règle n’est retenue

  # Notes on a run
  "no repeatability or resolution is declared for {names}: the whole uncertainty stands in, which widens the fluctuation's band": "ni répétabilité ni résolution ne sont déclarées pour {0} : l’incertitude totale en tient lieu, ce qui élargit l’intervalle de la stabilité"
  readings of {names} are outside their certificate's dates or range: des mesures de {0} sortent des dates ou du domaine de leur certificat
  humidity is carried from {id} to each temperature sensor: l’humidité mesurée par {0} est ramenée à chaque sonde de température
  humidity is carried from {id} to each temperature sensor, taking its temperature from {names}: l’humidité mesurée par {0} est ramenée à chaque sonde de température, sa température étant celle de {1}
  humidity is carried from {id} to each temperature sensor, taking its temperature from the mean of {names}: l’humidité mesurée par {0} est ramenée à chaque sonde de température, sa température étant la moyenne de {1}
  no readings from the hygrometer {id}: aucune mesure de l’hygromètre {0}
  "some readings give no humidity at {names}: they are outside the formula's range (−100 to 100 °C, a frost point up to 0 °C, no negative vapour pressure) or have no temperature of the same time": "des mesures ne donnent pas d’humidité en {0} : elles sortent du domaine de la formule (de −100 à 100 °C, point de gelée jusqu’à 0 °C, pression de vapeur positive) ou n’ont pas de température au même instant"
  "humidity is over 100 %RH at {names}: water would condense there": "l’humidité dépasse 100 %HR en {0} : l’eau s’y condenserait"

  # Alarm tests
  no alarm was raised: aucune alarme n’a été déclenchée
  the alarm came after {duration}, not {duration}: l’alarme est survenue après {0}, au lieu de {1}
  the {level} level pages no one: le niveau {0} n’appelle personne
  the page to {id} was not delivered within {duration}: l’appel à {0} n’a pas été remis en {1}
  "{phrase} does not agree with the system's": "{0} ne concorde pas avec celle du système"
  the operator's time of the crossing: l’heure du franchissement notée par l’opérateur
  the operator's time of the alarm: l’heure de l’alarme notée par l’opérateur
  the operator's value at the crossing: la valeur notée par l’opérateur au franchissement
  the operator's value at the alarm: la valeur notée par l’opérateur à l’alarme
  the reference at the crossing: la valeur de la référence au franchissement
  the operator saw no alarm: l’opérateur n’a vu aucune alarme
  the operator received no call: l’opérateur n’a reçu aucun appel
  an excursion began before the threshold was crossed: une excursion a commencé avant le franchissement du seuil
  a value beyond the threshold began no excursion ({phrase}): une valeur au-delà du seuil n’a ouvert aucune excursion ({0})
  no value: aucune valeur
  not a number: ce n’est pas un nombre
  invalid value: valeur invalide
  out of range: hors de l’étendue
  unknown unit: unité inconnue
  bad quality: mauvaise qualité
  it was not read: elle n’a pas été lue
  "the times of {id} are its own, and far from the server's": "les heures de {0} sont les siennes, et loin de celles du serveur"
  "{id} has no other {quantity} probe: nothing watches its {quantity} during the test": "{0} n’a pas d’autre sonde pour la grandeur {1} : rien ne la surveille pendant l’essai"

  # Why a page was not delivered
  no answer in time: pas de réponse dans le délai
  answered HTTP {count}: a répondu HTTP {0}
  the service could not be reached, or refused the message: le service est injoignable, ou a refusé le message
  connection refused: connexion refusée
  its certificate is not trusted: son certificat n’est pas reconnu
  the server does not offer TLS on that port: le serveur ne propose pas TLS sur ce port
  the server closed the connection: le serveur a fermé la connexion
  the mail server takes no login, or none without TLS: le serveur de courrier n’accepte pas d’identifiants, ou pas sans TLS
  the mail server refused the login ({count}): le serveur de courrier a refusé les identifiants ({0})
  the mail server refused the address ({count}): le serveur de courrier a refusé l’adresse ({0})
  the mail server refused the mail ({count}): le serveur de courrier a refusé le message ({0})
  Nobody has acknowledged it: personne ne l’a acquitté
  Its response time has passed: son délai de réponse est écoulé
  it went on after it was acknowledged: elle a persisté après son acquittement
  its peak is implausible: son pic est invraisemblable
  more history arrived: d’autres mesures anciennes sont arrivées
  it concerns more chambers: d’autres enceintes sont concernées
  the value is inside the new limit: la valeur respecte la nouvelle limite
  the value is inside the limit in state {id}: la valeur respecte la limite de l’état {0}
  the value is inside the limit in the normal state: la valeur respecte la limite de l’état normal
  'it is no longer watched: its limit is off in state {id}': 'elle n’est plus surveillée : sa limite est levée dans l’état {0}'
  'it is no longer watched: its limit is off in the normal state': 'elle n’est plus surveillée : sa limite est levée dans l’état normal'
  "it is no longer watched: the chamber's state has its limits off": 'elle n’est plus surveillée : l’état de l’enceinte lève ses limites'
  its contact is no longer in the configuration: son contact n’est plus dans la configuration
  'it is no longer watched: its sensor or its limit has left the configuration': 'elle n’est plus surveillée : son capteur ou sa limite a quitté la configuration'
  more of what {text} had answered in incident {id}: suite de ce que {0} avait acquitté dans l’incident {1}
  connection reset by peer: connexion coupée par le destinataire
  Name or service not known: nom d’hôte inconnu
  Temporary failure in name resolution: échec de la résolution du nom
  Network is unreachable: réseau injoignable
  Connection timed out: délai de connexion dépassé
  Connection refused: connexion refusée
  Broken pipe: connexion interrompue
  No address associated with hostname: aucune adresse pour ce nom d’hôte
  No route to host: hôte injoignable

  # Notes on a logger's file
  Sensor {id} has no column {text}.: Le capteur {0} n’a pas de colonne {1}.
  Column {text} never exceeds 1 %RH. If it holds fractions, as a spreadsheet's percent cells do, multiply it by 100.: La colonne {0} ne dépasse jamais 1 %HR. Si elle contient des fractions, comme les pourcentages d’un tableur, multipliez-la par 100.
  The file gives column {text} in {text}, so it was {phrase}.: Le fichier donne la colonne {0} en {1} ; elle {2}.
  not taken as {text}: n’a donc pas été lue en {0}
  converted to °C: a donc été convertie en °C
  The table has no header, so its columns are called 'column 1', 'column 2' and so on.: Le tableau n’a pas d’en-tête ; ses colonnes sont nommées 'column 1', 'column 2', etc.
  The header is not UTF-8 and was read as Windows-1252.: L’en-tête n’est pas en UTF-8 et a été lu en Windows-1252.
  Dates such as {text} were read {phrase}.: Les dates telles que {0} ont été lues {1}.
  day first: en commençant par le jour
  month first: en commençant par le mois
  year first: en commençant par l’année
  Times were read as {text}, which the file states.: Les heures ont été lues en {0}, comme l’indique le fichier.
  Some rows share a time but not their values, first lines {count} and {count}. All were kept. If the clocks went back there, give --timezone the logger's zone.: Des lignes ont la même heure mais pas les mêmes valeurs, d’abord les lignes {0} et {1}. Toutes ont été gardées. S’il s’agit du passage à l’heure d’hiver, indiquez le fuseau de l’enregistreur.
  The time on line {count} is before 1980, as from an unset clock. It was kept.: L’heure de la ligne {0} précède 1980, comme celle d’une horloge non réglée. Elle a été gardée.
  Cells beyond the header's last column were ignored, first on line {count}.: Les cellules au-delà de la dernière colonne de l’en-tête ont été ignorées, d’abord à la ligne {0}.
  Cells that hold no number count as faults, such as {cells}.: Les cellules sans nombre comptent comme des défauts, par exemple {0}.
  Line {count} is in an hour that came twice in {text}, and the file has it once. It was taken as the {phrase}. If the logger ignores summer time, give --timezone its offset, such as +01:00.: La ligne {0} est dans une heure qui a eu lieu deux fois en {1}, et le fichier ne la contient qu’une fois. Elle a été prise pour la {2}. Si l’enregistreur ignore l’heure d’été, indiquez son décalage, par exemple +01:00.
  first: première
  second: seconde
  The time on line {count} never came in {text}, so the logger ignores summer time. All its times were read as {text}.: L’heure de la ligne {0} n’a pas existé en {1} ; l’enregistreur ignore donc l’heure d’été. Toutes ses heures ont été lues en {2}.
  Took {names} as temperatures.: Ont été prises pour des températures les colonnes {0}.
  "Read as {phrase}: {names}.": "Lu comme {0} : {1}."
  temperature in {text}: température en {0}
  humidity in %RH: humidité en %HR
  dew point in {text}: point de rosée en {0}
  frost point in {text}: point de givre en {0}
  wet bulb in {text}: température humide en {0}
  door: porte
  state: état
  temperature setpoint in {text}: consigne de température en {0}
  humidity setpoint in %RH: consigne d’humidité en %HR
  "{phrase}, a unit that the file does not state": "{0}, unité que le fichier n’indique pas"
  "Left out, since {phrase}: {names}.": "Écarté, car {0} : {1}."
  Times are from {names}, in the zone {text}.: Les heures viennent de {0}, dans le fuseau {1}.
  Times are from {names}, which need no zone.: Les heures viennent de {0}, et se passent de fuseau.
  Dates are written {phrase}.: Les dates s’écrivent {0}.
  Times count from {text}.: Les temps sont comptés depuis {0}.
  The values of {names} are averages, which hide peaks.: Les valeurs de {0} sont des moyennes, qui masquent les pics.
  "Nothing in the file says that it holds temperatures under {names}: check that it does.": "Rien dans le fichier n’indique que {0} contient des températures : vérifiez-le."
  The file states no unit, and its values would fit the setpoint in °F.: Le fichier n’indique pas d’unité, et ses valeurs correspondraient à la consigne en °F.
  "The file gives column {text} in the unit of another quantity: check that it is right.": "Le fichier donne la colonne {0} dans l’unité d’une autre grandeur : vérifiez que c’est la bonne."
  These are readings as Chamberwatch recorded them, so they were not converted or corrected again.: Ce sont des mesures telles que Chamberwatch les a enregistrées ; elles n’ont été ni converties ni corrigées de nouveau.
  Numbers that no sound probe gives count as faults, such as {number} in {text}.: Les nombres qu’une sonde saine ne donne pas comptent comme des défauts, par exemple {0} dans {1}.
  Column {text} has {number}, over 100 K from its median, as a broken probe might. It counts.: La colonne {0} contient {1}, à plus de 100 K de sa médiane, comme avec une sonde en panne. Cette valeur est comptée.

  # Why a column was left out
  its unit is that of another quantity: son unité est celle d’une autre grandeur
  its name is that of another quantity: son nom est celui d’une autre grandeur
  it counts, dates or describes the readings: la colonne compte, date ou décrit les mesures
  it is worked out from other readings: la valeur est calculée à partir d’autres mesures
  it is a setting or a display: il s’agit d’un réglage ou d’un affichage
  it is about the device itself: la valeur concerne l’appareil lui-même
  it holds no numbers: la colonne ne contient aucun nombre
  it is only ever on or off: la colonne ne vaut que marche ou arrêt
  nothing says what it measures: rien n’indique la grandeur mesurée
  it is outside the chamber: la sonde est hors de l’enceinte
  it repeats another column in another unit: la colonne en répète une autre dans une autre unité
  it was not asked for: la colonne n’a pas été demandée
  no sensor reads it: aucun capteur ne lit la colonne

  # Why rows of a file were skipped
  no readable date and time: date et heure illisibles
  text below the last reading: texte sous la dernière mesure
  part of another table, with other columns or units: partie d’un autre tableau, aux colonnes ou unités différentes
  more cells than the header, as when decimal commas are not in quotes: plus de cellules que l’en-tête, comme avec des virgules décimales sans guillemets
  not as many cells as the header, and spaces do not show which is which: pas autant de cellules que l’en-tête, sans que les espaces permettent de les attribuer
  cut off by the end of the file: coupée par la fin du fichier
  above the table's header: au-dessus de l’en-tête du tableau
  dated over ten years from the rest, as by an unset clock: datées à plus de dix ans des autres, comme par une horloge non réglée
  a summary of other rows: résumé d’autres lignes
  the header again: répétition de l’en-tête
  a date that does not fit the order of the others: date incompatible avec l’ordre des autres
  the same time and values as another row: même heure et mêmes valeurs qu’une autre ligne
