"""The words that plants use. Case, accents, spaces and punctuation never matter; `|` parts the spellings."""

from lurban.regulation.outcome import CHARACTERISTICS


def _each(firsts: str, seconds: str) -> str:
    return "|".join(f"{first} {second}" for first in firsts.split("|") for second in seconds.split("|"))


def _at_line(quantities: str, line: str) -> str:
    return _each(quantities, f"{line}|at {line}|bei {line}|an {line}|Linie {line}")


def _on_side(words: str, letters: str) -> str:
    return "|".join((_each(_LEVEL, f"{words}|{letters}"), _each(words, _LEVEL)))


_NUMBER = "ID|no|nr|number|Nummer|Kennung"
_SPEED = "v|speed|vehicle speed|velocity|Geschwindigkeit|Geschw|Fahrgeschwindigkeit|Fahrzeuggeschwindigkeit"
_ENGINE_SPEED = "n|rpm|engine speed|engine rpm|Drehzahl|Motordrehzahl"
_LEVEL = (
    "L|L_A|L_p|L_pA|L_max|L_Amax|L_AFmax|SPL|level|max level|sound level|noise level|sound pressure level|noise"
    "|Pegel|Maximalpegel|Schallpegel|Schalldruckpegel|Geräuschpegel|Geräusch|Messwert"
)
_TEMPERATURE = "T|ϑ|temp|temperature|Temperatur"
_AIR = "air|ambient|ambient air|amb|Luft|Umgebung|Umgebungs|Außen"
_SURFACE = "surface|track|road|track surface|road surface|Fahrbahn|Oberfläche|Oberflächen|Belag|Belags|Asphalt"
_EXHAUST_BAG = "exhaust|exhaust bag|sample|sample bag|bag A|A|e|Abgas|Abgasbeutel|Beutel A|Probe"
_AIR_BAG = "air|air bag|dilution air|ambient|background|bag B|B|d|Luft|Luftbeutel|Verdünnungsluft|Beutel B"
_GASES = {"thc": "THC|HC", "co": "CO", "nox": "NOx", "ch4": "CH4|methane|Methan", "co2": "CO2"}
_CALIBRATION = "cal|calibration|Kalibrier|Kalibrierung|Kalibrierungs|Kalibrations"

# A column's own name and label always count. A spelling here must leave no doubt: it is taken without asking.
HEADERS = {
    "test_id": _each("test|Prüf|Prüfung|Prüfungs|Versuch|Versuchs", _NUMBER),
    "plant": "plant code|plant ID|factory|production plant|Werk|Werkscode|Standort|Produktionswerk|Produktionsstandort"
    "|Fertigungswerk|Herstellerwerk",
    "type": "type code|vehicle type|Typ|Fahrzeugtyp|Fzg-Typ|Typcode",
    "variant": "variant code|vehicle variant|type variant|variant/version|Variante|Variantencode|Fahrzeugvariante"
    "|Typvariante|Variante/Version|Ausführung|model variant|Modellvariante|derivative|Derivat",
    "vin": "vehicle identification number|FIN|FIN/VIN|VIN/FIN|"
    + _each(
        "VIN|chassis|Fahrgestell|Fahrzeug-Identifizierungs|Fahrzeug-Identifikations|Fahrzeugident|Fzg-Ident", _NUMBER
    ),
    "date": "date time|Datum|Datum Uhrzeit",
    "time": "Uhrzeit",
    "run": "run type|run kind|type of run|test type|measurement type|Fahrt|Fahrtart|Fahrttyp|Art der Fahrt|Messart"
    "|Messungsart|Art der Messung|Prüfart|Lauf|Laufart|Messfahrt|Betriebszustand|Fahrzustand",
    "gear": "gear no|gear number|selected gear|test gear|Gang|Gang-Nr|Gangstufe|Getriebegang|Prüfgang|Fahrstufe"
    "|Getriebestufe",
    "mode": "drive mode|Modus|Fahrmodus|Betriebsart|Fahrprogramm",
    "test_environment": "environment|indoor/outdoor|indoor or outdoor|Prüfumgebung",
    "tyre_left": "tire left|tyre level left|tyre/road left|L_TR left|Reifengeräusch links",
    "tyre_right": "tire right|tyre level right|tyre/road right|L_TR right|Reifengeräusch rechts",
    "point": "test point|measuring point|Punkt|Pkt|Messpunkt|Prüfpunkt",
    "v_aa": _at_line(_SPEED, "AA") + "|entry speed|Einfahrgeschwindigkeit",
    "v_pp": _at_line(_SPEED, "PP"),
    "v_bb": _at_line(_SPEED, "BB") + "|exit speed|Ausfahrgeschwindigkeit",
    "n_aa": _at_line(_ENGINE_SPEED, "AA"),
    "n_pp": _at_line(_ENGINE_SPEED, "PP"),
    "n_bb": _at_line(_ENGINE_SPEED, "BB"),
    "l_left": _on_side("left|left side|links|linke Seite", "li|LH|L"),
    "l_right": _on_side("right|right side|rechts|rechte Seite", "re|RH|R"),
    "air_temp": f"{_each(_AIR, _TEMPERATURE)}|{_each(_TEMPERATURE, _AIR)}",
    "surface_temp": f"{_each(_SURFACE, _TEMPERATURE)}|{_each(_TEMPERATURE, _SURFACE)}",
    "wind": "v_wind|wind velocity|Windgeschwindigkeit|Windgeschw",
    "background": "ambient noise|L_background|L_bgn|Hintergrund|Hintergrundpegel|Grundpegel|"
    "L_bg|BGN|BG noise|noise floor|Umgebungspegel|Störpegel|Ruhepegel|"
    + _each("background|background noise|ambient noise", "noise|level")
    + "|"
    + _each("Hintergrund|Fremd|Umgebungs|Grund|Stör", "geräusch|geräuschpegel"),
    "valid": "is valid|run valid|valid run|validity|gültig|Gültigkeit|gewertet|Messung gültig|Fahrt gültig",
    "test_mass_kg": "m_t|m_test|test weight|vehicle test mass|Prüfmasse|Testmasse|Prüfgewicht|Testgewicht",
    "calibration_drift": _each(_CALIBRATION, "drift|deviation|Abweichung|Differenz"),
    "track": "Strecke|Prüfstrecke|Messstrecke|Teststrecke",
    "tyre": "tire|tyres|tires|Reifen|Bereifung",
    "calibrator": "Kalibrator|Schallkalibrator",
    "system": "measurement system|Messsystem",
    "purpose": "Zweck|Prüfzweck|Anlass",
    "reported_level": "reported result|gemeldeter Pegel|gemeldeter Wert|gemeldetes Ergebnis",
    "comment": "comments|remark|remarks|note|notes|Kommentar|Bemerkung|Bemerkungen|Anmerkung|Anmerkungen",
    "value": "level|L_urban|Wert|Messwert|Ergebnis|Pegel",
    "limit": "limit value|Grenzwert",
    "name": "Bezeichnung|Handelsbezeichnung",
    "approval_number": "approval no|Genehmigungsnummer|Typgenehmigungsnummer",
    "authority": "Behörde|Genehmigungsbehörde",
    "rules": "regulation|Regelwerk|Regelung|Vorschrift",
    "phase": "Stufe",
    "category": "vehicle category|Klasse|Fahrzeugklasse|Kategorie",
    "power_kw": "P_n|rated power|engine power|Leistung|Nennleistung",
    "rated_speed_rpm": "S|rated engine speed|Nenndrehzahl",
    "mass_running_order_kg": "m_ro|mass in running order|Masse in fahrbereitem Zustand|Masse fahrbereit",
    "max_mass_kg": "M|maximum mass|maximum laden mass|GVW|zulässige Gesamtmasse|zulässiges Gesamtgewicht|Gesamtmasse"
    "|Höchstmasse|zul. Gesamtmasse|zul. Gesamtgewicht|zGG|zGM|technisch zulässige Gesamtmasse|gross vehicle weight",
    "length_m": "l|l_veh|vehicle length|Länge|Fahrzeuglänge",
    "engine_position": "Motorlage|Motorposition",
    "reference_length_m": "l_ref|Bezugslänge|Referenzlänge",
    "propulsion": "Antrieb|Antriebsart",
    "transmission": "gearbox|Getriebe|Getriebeart",
    "gears": "number of gears|Gänge|Gangzahl|Anzahl Gänge|Vorwärtsgänge",
    "test_setup": "Prüfaufbau",
    "test_speed_kmh": "v_test|Prüfgeschwindigkeit",
    "tyre_class": "tire class|Reifenklasse",
    "seats": "number of seats|no of seats|Sitze|Sitzplätze|Anzahl Sitze|Anzahl Sitzplätze",
    "r_point_mm": "R-Punkt|R-Punkt-Höhe|Höhe R-Punkt",
    "engine_cc": "displacement|Hubraum",
    "payload_kg": "Nutzlast",
    "off_road": "Geländefahrzeug",
    "wheelchair": "rollstuhlgerecht",
    "armoured": "armored|gepanzert|beschussgeschützt",
    "petrol_only": "nur Benzin",
    "diesel_direct_injection": "Diesel-Direkteinspritzung",
    "compressed_air": "Druckluft|Druckluftanlage",
    "approved_level": "genehmigter Pegel",
    "approved_gears": "genehmigte Gänge",
    "asep_method": "ASEP-Methode|ASEP-Verfahren",
    "characteristic": "pollutant|Merkmal|Schadstoff",
    "euro": "Euro level|Euro standard|emission standard|Euro-Stufe|Euronorm|Abgasnorm",
    "fuel": "Kraftstoff|Prüfkraftstoff",
    "max_speed_kmh": "v_max|maximum speed|top speed|Höchstgeschwindigkeit",
    "deterioration": "deterioration method|Verschlechterung",
    "odometer_km": "mileage|Kilometerstand|km-Stand|Laufleistung",
    "soak_h": "soak|Abstellzeit|Konditionierzeit",
    "inertia_kg": "equivalent inertia|Schwungmasse",
    "ch4_response": "Rf|Rf CH4|Ansprechfaktor",
    "part": "phase|bag|Teil|Zyklusteil|Beutel",
    "distance_km": "distance|Fahrstrecke|Strecke",
    "pressure_kpa": "pressure|barometric pressure|ambient pressure|Luftdruck",
    "humidity": "RH|rel humidity|Luftfeuchte|Luftfeuchtigkeit|relative Feuchte",
    "volume_m3": "volume|V_mix|CVS volume|Volumen",
}
for _gas, _names in _GASES.items():
    _unit = "pct" if _gas == "co2" else "ppm"
    HEADERS[f"{_gas}_{_unit}"] = f"{_names}|{_each(_names, _EXHAUST_BAG)}"
    HEADERS[f"{_gas}_air_{_unit}"] = _each(_names, _AIR_BAG)

# A vehicle is built on one day and tested on another.
PRODUCTION_DATES = (
    "production date|date of production|build date|built|built on|date built|prod date|date of manufacture"
    "|manufacturing date|manufacture date|Produktionsdatum|Baudatum|Bautag|Fertigungsdatum|Herstelldatum"
    "|Herstellungsdatum"
)
TEST_DATES = "test date|date of test|measurement date|Prüfdatum|Messdatum|Testdatum|Datum der Prüfung|Datum der Messung"
# Short forms, which count only where no other header names the column.
SHORT_HEADERS = {
    "test_id": "test|Prüfung|Versuch",
    "n_bb": "engine speed|Drehzahl|Motordrehzahl",
    "l_left": "left|links",
    "l_right": "right|rechts",
    "air_temp": "temperature|temp|Temperatur",
}

# Words that only suggest a column. They fill the mapping step, which a person confirms.
HINTS = {
    "test_id": "id|Nr|report|Messung|essai|skúška|skúšky|zkouška|zkoušky|vizsgálat",
    "plant": "manufacturer|make|site|location|Hersteller|závod|üzem|gyár|usine|planta",
    "type": "model|Modell|Baureihe|variant|típus|tipo",
    "variant": "version",
    "vin": "vehicle|chassis|serial|Fahrzeug|alvázszám",
    "date": "day|time|Tag|dátum|fecha|data",
    "run": "kind|condition|Art",
    "v_aa": "vitesse AA|rýchlosť AA|rychlost AA|sebesség AA",
    "v_pp": "vitesse PP|rýchlosť PP|rychlost PP|sebesség PP",
    "v_bb": "vitesse BB|rýchlosť BB|rychlost BB|sebesség BB",
    "l_left": "gauche|vľavo|vlevo|bal",
    "l_right": "droit|droite|vpravo|jobb",
    "n_bb": "rpm|engine speed|Drehzahl",
    "air_temp": "temperature|temp|Temperatur",
    "value": "noise|sound|Geräusch",
    "test_mass_kg": "mass|weight|Masse|Gewicht",
    "valid": "ok|status|use",
}
# An unknown header that is one of these is always asked about while its column is absent: a verdict hangs on it.
DOUBTFUL = {
    "valid": "invalid|discarded|discard|rejected|excluded|ungültig|verworfen|gestrichen|storniert|ok",
    "point": "outlet|Auspuff|Endrohr",
    "air_temp": "T_a|T_U",
    "wind": "WS|v_W",
    "background": "ambient|Nebengeräusch",
    "compressed_air": "air brakes|air brake",
    "reference_length_m": "Ref-Länge|ref length",
    "approved_k": "k",
    "approved_kp": "k_P",
    "approved_gears": "test gears|Prüfgänge",
    "n_bb": "rpm|n",
    "type": "model|Modell",
    "test_mass_kg": "mass|weight|Masse|Gewicht|Ist-Masse|vehicle mass|vehicle weight|Fahrzeugmasse|Fahrzeuggewicht",
    "calibration_drift": "drift|calibration|Kalibrierung",
}
# So is one that holds one of these words: French, Slovak, Czech, Hungarian, Polish, Spanish and Italian.
FOREIGN = {
    "mode": "režim|üzemmód|tryb|modo",
    "point": "bod|pont|punto",
    "gear": "rapport|prevod|prevodový|fokozat|sebességfokozat|bieg|marcha|marcia",
    "n_bb": "régime|otáčky|fordulatszám|obroty|giri",
    "air_temp": "vzduchu|levegő|léghőmérséklet|hőmérséklet|teplota|temperatura|température air|température ambiante",
    "wind": "vent|vietor|vetra|vítr|větru|szél|szélsebesség|wiatr|wiatru|viento|vento",
    "background": "fond|pozadie|pozadia|pozadí|háttérzaj|alapzaj|tło|tła|fondo",
    "test_mass_kg": "masse d'essai|hmotnosť|tömeg|masa|massa",
    "calibration_drift": "dérive|kalibrácie|kalibrace|kalibrálás|kalibracji|deriva|cal|Kal",
}
# And one with a word that begins like one of these.
STEMS = {
    "valid": "gültig",
    "air_temp": "ϑ",
    "wind": "windst|windgeschw|windspeed",
    "background": "background|Hintergrund",
    "calibration_drift": "Kalibrierdiff|Kalibrierabw",
    "seats": "seat|Sitz",
    "off_road": "offroad|Gelände",
    "wheelchair": "wheelchair|Rollstuhl",
    "armoured": "armour|armor|Panzer|Beschuss",
    "petrol_only": "petrol|gasoline|Benzin|Otto",
    "diesel_direct_injection": "Direkteinspritz",
    "compressed_air": "Druckluft|pneumat",
    "sound_enhancement": "Soundgenerator|Soundaktor|ESES",
    "mass_running_order_kg": "kerb|curb|Leermasse|Leergewicht",
}
# A header with one of these words is about something else, however much it resembles a column.
UNRELATED = "direction|dir|Richtung|Windrichtung|humidity|oil|coolant|ratio"
# And in one with a word that begins like one of these, a condition's unit is that of something else.
OTHER_THINGS = (
    "tyre|tire|Reifen|dew|Tau|Öl|oil|cool|Kühl|cabin|Innen|axle|Achs|Vorderachs|Hinterachs|ballast|load|Zulad"
)

CHOICES = {
    "run": {
        "wot": "wide open throttle|full throttle|acceleration|acc|accel|Volllast|Vollast|Vollgas|Beschleunigung"
        "|Beschleunigungsfahrt|Volllastbeschleunigung|beschleunigt",
        "crs": "cruise|constant speed|constant|const|Konstantfahrt|konstant|Konstantgeschwindigkeit",
        "coast": "coast-by|coast-down|coasting|Rollfahrt|Rollen|Vorbeirollen|Rollgeräusch|Ausrollen",
        "stationary": "Stand|Standgeräusch|stationär",
        "air": "compressed air|Druckluft|Druckluftgeräusch",
    },
    "test_environment": {"outdoor": "outdoors|außen|im Freien", "indoor": "indoors|innen|Halle"},
    "purpose": {"approval": "type approval|Genehmigung|Typgenehmigung|Typprüfung", "monitoring": "Überwachung"},
    "rules": {
        "R51.03-S9": "R51.03 Supplement 9|R51.03 Suppl 9|UN R51.03-S9|UN R51.03 Supplement 9|UN R51.03 Suppl 9",
        "R51.03-S2": "R51.03 Supplement 2|R51.03 Suppl 2|UN R51.03-S2|UN R51.03 Supplement 2|UN R51.03 Suppl 2",
        "540/2014": "EU 540/2014|(EU) No 540/2014|Regulation (EU) No 540/2014|VO (EU) Nr. 540/2014|VO 540/2014",
        "R51.02": "UN R51.02",
        "70/157/EEC": "70/157/EWG|70/157",
        "134/2014": "EU 134/2014|(EU) No 134/2014|Regulation (EU) No 134/2014|VO (EU) Nr. 134/2014|VO 134/2014",
    },
    "fuel": {"petrol": "gasoline|Benzin|E5", "diesel": "B5", "lpg": "Flüssiggas", "ng": "CNG|natural gas|Erdgas"},
    "characteristic": {key: kind.label for key, kind in CHARACTERISTICS.items()},
    "engine_position": {
        "front": "vorn|vorne|Frontmotor",
        "mid": "middle|Mitte|Mittelmotor",
        "rear": "hinten|Heck|Heckmotor",
    },
    "propulsion": {
        "ice": "combustion|Verbrenner|Verbrennungsmotor",
        "hev": "hybrid|PHEV",
        "bev": "battery electric|batterieelektrisch",
        "fcev": "fuel cell|Brennstoffzelle",
    },
    "transmission": {"manual": "MT|manuell|Schaltgetriebe", "automatic": "AT|auto|Automatik", "cvt": "stufenlos"},
    "test_setup": {"locked": "verriegelt", "non_locked": "unlocked|nicht verriegelt"},
}
AIR_SOURCES = {
    "regulator": "regulator|pressure regulator|Druckregler",
    "service": "service|service brake|Betriebsbremse",
    "parking": "parking|parking brake|Feststellbremse",
}
SUMMARIES = (
    "total|totals|grand total|sum|count|mean|average|avg"
    "|Summe|Gesamt|Gesamtergebnis|Anzahl|Mittel|Mittelwert|Durchschnitt"
)
YES = (
    "yes|y|true|t|ja|j|wahr|oui|vrai|si|sim|ano|igen|igaz|pravda|prawda|vero|verdadero|tak|da|evet|ok|i.O.|valid|gültig"
    "|good|да|так|はい|有効|可|良|是|有效|合格|예|유효|합격"
)
NO = (
    "no|n|false|f|nein|falsch|non|faux|não|ne|nie|nem|hamis|nepravda|fałsz|falso"
    "|nej|nee|nu|hayır|nok|not ok|n.i.O.|invalid|ungültig|discarded|NG|N.G."
    "|bad|нет|ні|いいえ|無効|不可|不良|否|无效|無效|不合格|아니오|아니요|무효|불합격"
)
DISCARDED = (
    "discarded|rejected|invalid|void|aborted|ungültig|verworfen|gestrichen|abgebrochen|Fehlmessung"
    "|NG|NOK|not ok|n.i.O.|無効|无效|無效|作废|除外|不合格|무효|불합격|брак"
)

# English, German, French, Spanish, Italian, Czech, Slovak, Polish and Hungarian, without accents.
MONTHS = (
    "jan january januar janner janv janvier ene enero gen gennaio leden ledna januara sty stycznia",
    "feb february februar febr fev fevr fevrier febrero febbraio unor unora februara lut lutego",
    "mar march marz maerz mrz mars marzo brezen brezna marec marca marc marcius",
    "apr april avr avril abr abril aprile duben dubna aprila kwi kwietnia aprilis",
    "may mai mayo mag maggio kveten kvetna maj maja majus",
    "jun june juni juin junio giu giugno cerven cervna juna cze czerwca junius",
    "jul july juli juil juillet julio lug luglio cervenec cervence jula lip lipca julius",
    "aug august aout ago agosto srpen srpna augusta sie sierpnia augusztus",
    "sep sept september septembre septiembre set settembre zari septembra wrz wrzesnia szept szeptember",
    "oct october okt oktober octobre octubre ott ottobre rijen rijna oktobra paz pazdziernika",
    "nov november novembre noviembre listopad listopadu novembra lis listopada",
    "dec december dez dezember decembre dic diciembre dicembre prosinec prosince decembra gru grudnia",
)
_WEEKDAYS = (
    "mon monday tue tues tuesday wed wednesday thu thur thurs thursday fri friday sat saturday sun sunday "
    "mo montag di dienstag mi mittwoch do donnerstag fr freitag sa samstag so sonntag"
)
WEEKDAYS = frozenset(_WEEKDAYS.split())
