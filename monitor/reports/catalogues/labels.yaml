# The reports' own English, and its French.
'* Shown, but not counted in the chamber''s figures.': '* Pour information : ne compte pas dans les résultats de l’enceinte.'
1 is on: 1 = actif
A certificate aside, these alter nothing that was stored before them.: Hormis un certificat, elles ne changent rien à ce qui a été enregistré avant elles.
A crossing shorter than the delay must raise nothing: Un franchissement plus court que la temporisation ne doit rien déclencher
A dotted upright line marks a change of the settings.: Un trait vertical en pointillé marque une modification des réglages.
A gap is over: Seuil de lacune
A page must be delivered within {time} of its alarm.: Un appel doit être remis au plus {time} après son alarme.
A periodic review of this time shows them as they were recorded too.: Une revue périodique de cette période les montre aussi telles qu’enregistrées.
A probe whose position names no place in a box is listed, and not placed.: Une sonde dont la position ne désigne aucun point du volume est listée sans être placée.
A reading that carries its own time is shown at that time.: Une mesure horodatée par l’appareil figure à son heure propre.
A red ring marks a probe outside the tolerance.: Un cercle rouge marque une sonde hors EMT.
A ring marks a crossing, and a dot the alarm, with the number of its step.: Un cercle marque un franchissement, et un point l’alarme, avec le numéro de son étape.
'Aborted: {reason}': 'Interrompu : {reason}'
Acknowledgement: Acquittement
Action taken: Action menée
After: Après
Against the limits of each moment: Face aux limites de chaque instant
Alarm: Alarme
Alarm function test: Essai fonctionnel des alarmes
Alarm seen: Alarme vue
Alarms and their acknowledgement: Alarmes et acquittements
'Alarms raised by alarm tests, and not listed: {count}.': 'Alarmes déclenchées par des essais, non listées : {count}.'
'Alarms: {count}, of which not acknowledged: {waiting}.': 'Alarmes : {count}, dont non acquittées : {waiting}.'
'Also out of range at some time: {quantities}.': 'Également hors limites par moments : {quantities}.'
Ambient conditions: Conditions ambiantes
An excursion counts from its first reading beyond the limit, and not from its alarm.: Une excursion compte dès sa première mesure hors limite, et non dès son alarme.
An excursion is any time beyond the limits of the period ({limits}), however short.: Une excursion est tout passage hors des limites de la période ({limits}), même bref.
An excursion is any time beyond the limits that were then in force, however short.: Une excursion est tout passage hors des limites alors en vigueur, même bref.
An excursion lasted over 24 h. ICH Q1A asks that its effect be assessed.: Une excursion a duré plus de 24 h. L’ICH Q1A demande d’en évaluer l’effet.
Before: Avant
Began, raised, cleared: Début, alarme, fin
'Binding rules: {rules}.': 'Règles retenues : {rules}.'
Bound to: Liée à
'Broken: see the first page': 'Rompus : voir la première page'
By: Par
'By SFSTP: air {air} (k = 2); gradient with the probes'' U added: {gradient}.': 'Selon la SFSTP : air {air} (k = 2) ; homogénéité, U des sondes comprises : {gradient}.'
Call received: Appel reçu
Cause: Cause
Certificate: Certificat
Chamber life sheet: Fiche de vie de l’enceinte
Chamber verification: Vérification de l’enceinte
Chambers concerned: Enceintes concernées
Chamberwatch {software}, configuration {configuration}: Chamberwatch {software}, configuration {configuration}
Changes of the settings during the period: Modifications des réglages pendant la période
Changes of the settings since the period: Modifications des réglages depuis la période
Checked and intact, for the {count} rows of the store that it uses: Contrôlés et intacts, pour les {count} lignes de la base que ce rapport utilise
Closed: Clôturé
Columns read: Colonnes lues
Combined, u: Composée, u
Comment: Commentaire
'Comment on step {number}: {comment}': 'Commentaire sur l’étape {number} : {comment}'
Completeness of the data: Complétude des données
Computed with: Calculé avec
Condition: Condition
Configuration: Configuration
Contact: Contact
Contribution: Contribution
Corrections that were entered later: Corrections saisies après coup
Covered: Couverture
Covered, 24 h: Couvert, 24 h
Criterion: Critère
Crossed: Franchi à
Crossings and alarms: Franchissements et alarmes
Date: Date
Decision: Décision
Delay: Temporisation
Delivered: Remis le
Delivered means that the page was taken there. Only a person can confirm that it arrived.: « Remis » signifie que l’appel y a été accepté. Seule une personne peut confirmer qu’il est arrivé.
Detail: Détail
Deviation: Écart
Deviation number: Numéro de déviation
Display: Afficheur
Distribution: Loi
Divisor: Diviseur
'Door openings: {count}; longest recovery: {longest}.': 'Ouvertures de porte : {count} ; récupération la plus longue : {longest}.'
Each alarm tested came at its threshold and after its delay, and its pages were delivered.: Chaque alarme essayée est survenue à son seuil et après sa temporisation, et ses appels ont été remis.
Each band holds the true value with a probability of at least 95 %, by this software's own method.: Chaque intervalle contient la valeur vraie avec une probabilité d’au moins 95 %, selon une méthode propre à ce logiciel.
Each plateau is judged from when all probes have settled within the tolerance and are stable.: Chaque palier est jugé dès que toutes les sondes sont dans l’EMT et stables.
Each probe's band against the tolerance: Intervalle de chaque sonde et erreur maximale tolérée (EMT)
Each was given with the user's password, and is bound to the record's hash.: Chaque signature a été donnée avec le mot de passe de l’utilisateur, et est liée à l’empreinte de l’enregistrement.
Elapsed: Écoulé
Ended: Fin
Equipment: Équipement
Event: Événement
Excursion: Excursion
Excursions: Excursions
Excursions that the correction reveals or removes: Excursions que la correction révèle ou supprime
'Excursions, over all probes: {count}; the longest lasted {time}.': 'Excursions, toutes sondes confondues : {count} ; la plus longue a duré {time}.'
Expanded, U (k = {k}): Élargie, U (k = {k})
Faults: Défauts
Faults, and readings taken during an alarm test, are left out of every figure.: Les défauts et les mesures prises pendant un essai d’alarme sont exclus de tous les résultats.
Figure: Grandeur
Figures of each probe ({unit}): Résultats de chaque sonde ({unit})
File: Fichier
Find the cause, review the chamber's history, and test again.: Recherchez la cause, examinez l’historique de l’enceinte, puis refaites l’essai.
Findings: Constats
First answer: Première réponse
Fluctuation: Stabilité
From: Du
From the daemon's record: Enregistrement du système
From the daemon's record; {count} of its {total} readings were imported from a file: Enregistrement du système ; {count} de ses {total} mesures ont été importées d’un fichier
From the file {name}: Fichier {name}
Front: Avant
Gaps: Lacunes
'Gaps in the data, over all probes: {gaps}. Suppressions: {count}.': 'Lacunes, toutes sondes confondues : {gaps}. Inhibitions : {count}.'
Generator: Générateur
Generator's setting: Consigne du générateur
Gradient: Homogénéité
Gradient and fluctuation ({unit}): Homogénéité et stabilité ({unit})
'Green: pass or conforms. Red: fail, does not conform or retired. Amber: in doubt. Blue: other.': 'Vert : réussi ou conforme. Rouge : échec, non conforme ou réformée. Orange : avec réserve. Bleu : autre.'
Head of the audit trail: Tête de la piste d’audit
Highest level: Niveau le plus élevé
Identification: Identification
Impact on the contents: Impact sur le contenu
Imported from a logger's file, and not received by the daemon: Mesures importées du fichier d’un enregistreur, et non reçues par le système
In it: Dans l’état
In tests: En essai
Incident: Incident
Incident report: Rapport d’incident
Inside: Dans l’EMT
Inside refers to the mean ± U, and to each binding rule.: La dernière colonne porte sur la moyenne ± U et sur chaque règle retenue.
'Irregular: {faults}.': 'Irrégulière : {faults}.'
It has no verdict and cannot be signed. This report shows only what is recorded so far.: Il n’a pas de verdict et ne peut pas être signé. Ce rapport ne montre que ce qui est enregistré à ce stade.
It is given for the incident, and for the 24 hours up to its end.: Elle est donnée pour l’incident, et pour les 24 heures qui précèdent sa fin.
Judged: Période jugée
Kept: Archivé
Kind: Nature
Known as far as: Suivi jusqu’à
Last decision: Dernière décision
Last error: Dernière erreur
Last verification: Dernière vérification
Lasted: Durée
'Least coverage of a probe: {share}.': 'Plus faible couverture d’une sonde : {share}.'
Limit: Limite
Limits: Limites
Lines: Lignes
Load: Charge
Loaded: En charge
Longest: La plus longue
'Longest stable part: {period}.': 'Plus longue partie stable : {period}.'
Lower end: Borne inférieure
MKT: TCM
MKT is the mean kinetic temperature, with ΔH/R = {constant} K.: La TCM est la température cinétique moyenne, avec ΔH/R = {constant} K.
MKT, 24 h: TCM, 24 h
Max: Max
Max − min: Max − min
Mean: Moyenne
Mean ± U: Moyenne ± U
Meaning: Objet
Method: Méthode
Min: Min
Mode: Mode
Name: Nom
No alarm was raised in the period.: Aucune alarme n’a été déclenchée pendant la période.
No alarm was suppressed in the period.: Aucune alarme n’a été inhibée pendant la période.
No one tolerance holds for the whole run.: Aucune EMT unique ne vaut pour tout l’essai.
No page was sent.: Aucun appel n’a été émis.
No reading is left out. A state that lasted too long, or came back too soon, had the normal limits.: Aucune mesure n’est écartée. Un état trop long, ou revenu trop tôt, a eu les limites normales.
No reading was beyond a limit.: Aucune mesure n’a dépassé une limite.
No reason was given.: Aucun motif n’a été donné.
'No verdict: {reason}.': 'Sans verdict : {reason}.'
No.: N°
Nobody has signed.: Personne n’a signé.
None is recorded.: Aucun enregistrement.
'None: the alarm was under a suppression.': 'Aucun : l’alarme était inhibée.'
Not acknowledged: Non acquittées
'Nothing in this report can be relied on until that is explained. Run: chamberwatch audit verify': 'Rien dans ce rapport n’est fiable tant que cela n’est pas expliqué. Lancez : chamberwatch audit verify'
Of the earlier entries, only what people wrote is shown. The audit trail has them all.: Des entrées plus anciennes, seules celles écrites par des personnes figurent ici. La piste d’audit les contient toutes.
Only the first {count} are listed. The attached record has them all.: Seules les {count} premières sont listées. L’enregistrement joint les contient toutes.
Only the longest stable part of the file: Seulement la plus longue partie stable du fichier
Opened: Ouvert
Operator: Opérateur
Other equipment: Autres équipements
'Outside the tolerance: {sensors}.': 'Hors EMT : {sensors}.'
'Over 3 standard deviations from the other probes: {sensors}.': 'À plus de 3 écarts-types des autres sondes : {sensors}.'
Overshoot: Dépassement
Owner (set by): Responsable (saisi par)
Page {page} of {total}: Page {page} sur {total}
Pages and their delivery: Remise des appels
Part analysed: Partie analysée
Peak: Extrême
Peak and limit: Pic et limite
Performed by: Réalisé par
Period: Période
Periodic review: Revue périodique
Plateaus ({unit}): Paliers ({unit})
Position: Emplacement
Present configuration: Configuration actuelle
Probability {share}.: Probabilité {share}.
Probe: Sonde
Probe's certificate: Certificat de la sonde
Probes and their positions: Sondes et emplacements
Procedure: Procédure
Quantity and role: Grandeur et rôle
Ramp, a minute: Rampe, par min
Readings: Mesures
'Readings imported from files, which raise no alarm: {count}.': 'Mesures importées de fichiers, qui ne déclenchent pas d’alarme : {count}.'
Readings of {sensors} are corrected by a certificate that was entered later.: Des mesures de {sensors} sont corrigées d’après un certificat saisi après coup.
'Readings whose time is an estimate: {count}.': 'Mesures dont l’heure est estimée : {count}.'
'Readings: {period}.': 'Mesures : {period}.'
'Readings: {period}. Least coverage: {share}.': 'Mesures : {period}. Plus faible couverture : {share}.'
Reason: Motif
'Reason: {reason}': 'Motif : {reason}'
Record hash (SHA-256): Empreinte (SHA-256)
Recovering: En reprise
Ref.: Réf.
Reference: Référence
Remark: Remarque
Repeats the failed test: Reprend l’essai en échec
Report made: Rapport établi le
Result: Résultat
Results of each method ({unit}): Résultats de chaque méthode ({unit})
Rows: Nombre
Rows read: Lignes lues
'Rows that do not match their seal: {rows}.': 'Lignes qui ne correspondent pas à leur sceau : {rows}.'
'Rows were removed or added in: {tables}.': 'Des lignes ont été supprimées ou ajoutées dans : {tables}.'
Rule: Règle
Run: Essai
Run with: Exécuté avec
Run {number}: Essai {number}
Scheduled for: Prévu le
Seals: Sceaux
Sensitivity: Sensibilité
Sensor: Capteur
Sensor check: Contrôle des sondes
Sensors: Capteurs
Setpoint: Consigne
Setting: Réglage
Settled in: Stabilisé en
Share: Part
'Short periods over 3 standard deviations from a probe''s mean: {count}.': 'Courtes périodes à plus de 3 écarts-types de la moyenne d’une sonde : {count}.'
Signature: Signature
Signatures: Signatures
Site: Site
Software: Logiciel
Source: Source
Stabilisation began: Début de la stabilisation
Stabilisation ended: Fin de la stabilisation
Started: Début
State: État
'States are shaded: paler during a recovery, and red where the normal limits applied.': 'Les états sont grisés : plus pâles pendant une reprise, et rouges là où les limites normales s’appliquaient.'
Step {number} overshot into the next threshold before its alarm.: À l’étape {number}, le seuil suivant a été dépassé avant l’alarme.
'Step {number}: {problem}.': 'Étape {number} : {problem}.'
Summary: Synthèse
Suppressions: Inhibitions
Test: Essai
The bar is the time measured, red if the step failed; the upright line is the configured delay.: La barre est le temps mesuré, en rouge si l’étape a échoué ; le trait vertical est la temporisation configurée.
The check is made after at least {time} in the generator.: Le contrôle est fait après au moins {time} dans le générateur.
The check of a crossing shorter than the delay failed.: Le contrôle d’un franchissement plus court que la temporisation a échoué.
'The configuration changed meanwhile: these are the probes and limits with which it opened.': 'La configuration a changé entre-temps : ce sont les sondes et les limites de son ouverture.'
The drawing is not to scale.: Le schéma n’est pas à l’échelle.
The figures say nothing of time that is not covered.: Ces résultats ne disent rien du temps non couvert.
The gradient is the range of the probes' means, and the fluctuation the largest range of one probe.: L’homogénéité est l’étendue des moyennes des sondes, et la stabilité la plus grande étendue des mesures d’une sonde.
The hash is that of the file {name}, which is attached to this PDF.: L’empreinte est celle du fichier {name}, joint à ce PDF.
The hygrometer's own readings, from which the relative humidity is computed.: Mesures propres de l’hygromètre, dont l’humidité relative est déduite.
The limit of step {number} is guarded by {guard}.: La limite de l’étape {number} a une bande de garde de {guard}.
The limits are the chart's. A recovery counts with its state. A step is given no time here.: Les limites sont celles du graphique. Une reprise compte avec son état. Aucun délai n’est accordé ici à un échelon.
The logger's file: Fichier de l’enregistreur
The mean weighs each reading by the time for which it stood.: La moyenne pondère chaque mesure par sa durée.
The monitoring system: Le système de surveillance
The noisiest alarms: Alarmes les plus fréquentes
The period has no readings: La période n’a aucune mesure
The period has no readings of it.: Aucune mesure de cette grandeur pendant la période.
The probes and their means ({unit}): Les sondes et leurs moyennes ({unit})
The ramp is that of their mean, from 10 % to 90 % of the change (IEC 60068-3-5).: La rampe est celle de leur moyenne, de 10 % à 90 % de la variation (CEI 60068-3-5).
The record has been altered: L’enregistrement a été altéré
The reference sensor of {sensor} is {live}.: Le capteur de référence de {sensor} est {live}.
The run is not valid, so no pass is proven. The reasons follow.: L’essai n’étant pas valide, aucune conformité n’est démontrée. Les raisons suivent.
'The run is not valid:': 'L’essai n’est pas valide :'
The run is valid.: L’essai est valide.
The setpoint never stood still for long enough to make a plateau.: La consigne n’est jamais restée fixe assez longtemps pour former un palier.
The settings changed during the period. Each reading is judged by those of its own time.: Les réglages ont changé pendant la période. Chaque mesure est jugée selon ceux de son heure.
The store has noted an earlier alteration, or the key is not its own.: La base a noté une altération antérieure, ou la clé n’est pas la sienne.
The tolerance is shaded.: La zone de l’EMT est en couleur.
'The verdict is only indicative: {verdict}.': 'Le verdict n’est qu’indicatif : {verdict}.'
The {count} longest gaps: Les {count} plus longues lacunes
There is none.: Il n’y en a aucune.
'These are monitoring probes, and no mapping: the result holds only where they are.': 'Ce sont des sondes de surveillance, et non une cartographie : le résultat ne vaut qu’à leur emplacement.'
These are the last {count} of {total}.: Ce sont les {count} dernières sur {total}.
These are the {count} longest of {total}.: Ce sont les {count} plus longues sur {total}.
'Thick bar: mean ± U. Thin bar: mean ± U single. Ticks: lowest and highest reading.': 'Barre épaisse : moyenne ± U. Barre fine : moyenne ± U indiv. Traits : mesures extrêmes.'
This goes against the verdict of the verification before it.: Cette décision est contraire au verdict de la vérification qui la précède.
This report states what was recorded and computed. It certifies compliance with no standard.: Ce rapport présente ce qui a été enregistré et calculé. Il ne certifie la conformité à aucune norme.
This report uses the corrected values. The stored ones, on which alarms were raised, never change.: Ce rapport utilise les valeurs corrigées. Les valeurs enregistrées, sur lesquelles les alarmes ont été déclenchées, ne changent jamais.
This test does not cover every threshold of {sensors}.: Cet essai ne couvre pas tous les seuils de {sensors}.
This test is not finished: Cet essai n’est pas terminé
This test was not finished, and has no verdict: Cet essai n’a pas été mené à son terme, et n’a pas de verdict
Threshold: Seuil
Time: Heure
Time from the crossing to the alarm: Temps entre le franchissement et l’alarme
Time in each state: Durée de chaque état
Time in gaps: Durée des lacunes
'Time in states with other limits: {states}.': 'Durée des états à autres limites : {states}.'
Time in the period: Durée dans la période
Time out of range: Durée hors limites
Timeline: Chronologie
Times: Fois
Times are of {day}. An alarm may be up to {late} late, and never early.: Les heures sont celles du {day}. Une alarme peut avoir jusqu’à {late} de retard, et jamais d’avance.
Times in {zone}: Fuseau horaire {zone}
Times raised: Occurrences
To: Au
Tolerance: EMT
Traceability: Traçabilité
U (k = 2): U (k = 2)
U (k = 2) is that of the mean, and U single that of one reading.: U (k = 2) est celle de la moyenne, et U indiv. celle d’une mesure.
U single: U indiv.
Uncertainty budget of the chamber, by IEC 60068-3-11: Bilan d’incertitude de l’enceinte, selon la CEI 60068-3-11
Uncertainty budget of {sensors}: Bilan d’incertitude de {sensors}
Upper end: Borne supérieure
Valid from: Valable du
Valid until: Valable au
Validity of the run: Validité de l’essai
Value: Valeur
Values: Valeurs
Verdict: Verdict
Verdict of each method: Verdict de chaque méthode
'Verdict: fail': 'Verdict : échec'
'Verdict: pass': 'Verdict : réussi'
Volume: Volume
'Warning: {warning}.': 'Avertissement : {warning}.'
What the operator observed: Observations de l’opérateur
Why rows were skipped: Motif des lignes écartées
With the normal limits: Aux limites normales
and {count} more: et {count} de plus
'another record: {hash}': 'un autre enregistrement : {hash}'
as recorded: enregistrées
as the controller's setpoint gave it: selon la consigne du régulateur
by the link sent to {contact}: par le lien envoyé à {contact}
corrected: corrigées
declared very small: déclaré très petit
expired: expiré
faulty: en défaut
found from late readings: révélée par des mesures tardives
n: n
no longer watched: n’est plus surveillé
none: aucune
none until the test has ended: aucune avant la fin de l’essai
not a mapping: pas une cartographie
not acknowledged: non acquittée
not declared: non déclaré
not delivered: non remis
not in force during the run: non valide pendant l’essai
not noted: non relevé
not recorded: non enregistré
not valid: non valide
on line {line} of: à la ligne {line} de
planned for {time}: prévu au {time}
present: présent
run not valid: essai non valide
s: s
s is the standard deviation, and u the instrument's standard uncertainty, taken as 0 where there is none.: s est l’écart-type, et u l’incertitude-type de l’instrument, prise égale à 0 quand elle manque.
since {time}: depuis le {time}
still active: toujours active
the binding rules: ses règles retenues
this record: cet enregistrement
u: u
until {day}: jusqu’au {day}
whole chamber: toute l’enceinte
'{asked}; from {time}, {changed}': '{asked} ; à partir du {time}, {changed}'
'{figure}: {value}, in a band from {low} to {high}.': '{figure} : {value}, dans un intervalle de {low} à {high}.'
'{figure}: {value}.': '{figure} : {value}.'
'{file}, imported {time} by {user}': '{file}, importé le {time} par {user}'
'{load}; judged as empty': '{load} ; enceinte jugée à vide'
'{low} to {high}': '{low} à {high}'
'{period}, against {specification}: {verdict}.': '{period}, pour {specification} : {verdict}.'
'{quantity}: conforms to {specification}': '{quantity} : conforme à {specification}'
'{quantity}: does not conform to {specification}': '{quantity} : non conforme à {specification}'
'{quantity}: no verdict': '{quantity} : sans verdict'
'{quantity}: the readings stayed within {specification}': '{quantity} : les mesures sont restées dans {specification}'
'{quantity}: the run is not valid': '{quantity} : l’essai n’est pas valide'
'{quantity}: {verdict}.': '{quantity} : {verdict}.'
'{rule} (binding)': '{rule} (retenue)'
'{sensor} differs from the reference by more than the tolerance.': L’écart entre {sensor} et la référence dépasse l’erreur maximale tolérée (EMT).
'{sensor} in the generator': '{sensor} dans le générateur'
'{source} (group {group})': '{source} (groupe {group})'
'{specification}, as entered for this verification': '{specification}, selon la saisie faite pour cette vérification'
'{start} at the start, {end} at the end': '{start} au début, {end} à la fin'
'{start} to {end}': du {start} au {end}
'{time}, by {user}': '{time}, par {user}'
'{user} (command line)': '{user} (ligne de commande)'
'{verdict}, only as an indication': '{verdict}, à titre indicatif'
† Computed from the readings of {sensors}.: † Calculé d’après les mesures de {sensors}.
