"""The words that plants use. Case, accents, spaces and punctuation never matter; `|` parts the spellings."""

# A column's own name and label always count. A spelling here must leave no doubt: it is taken without asking.
HEADERS = {
    "test_id": "test|test no|test nr|test number|Prüfung|Prüfungs-ID|Prüf-ID|Prüfnummer|Prüfungsnummer|Prüf-Nr"
    "|Prüfungs-Nr|Testnummer|Versuchsnummer|Versuchs-Nr|Versuchs-ID|Versuch",
    "plant": "plant code|factory|production plant|Werk|Werkscode|Standort|Produktionswerk",
    "type": "type code|vehicle type|Typ|Fahrzeugtyp|Typcode",
    "vin": "vehicle identification number|chassis number|chassis no|VIN no|FIN|Fahrgestellnummer|Fahrgestell-Nr"
    "|Fahrzeug-Identifizierungsnummer|Fahrzeug-Identifikationsnummer|Fahrzeugidentnummer",
    "date": "test date|date of test|date time|production date|build date|Datum|Prüfdatum|Messdatum|Testdatum"
    "|Datum Uhrzeit|Produktionsdatum|Baudatum",
    "run": "run type|run kind|type of run|Fahrt|Fahrtart|Art der Fahrt|Messart|Art der Messung|Lauf|Laufart|Messfahrt"
    "|Betriebszustand|Fahrzustand",
    "gear": "gear no|gear number|Gang|Gangstufe|Fahrstufe|Getriebestufe",
    "mode": "drive mode|Modus|Fahrmodus|Betriebsart|Fahrprogramm",
    "point": "test point|Punkt|Messpunkt|Prüfpunkt",
    "v_aa": "speed AA|v at AA|Geschwindigkeit AA|Geschwindigkeit bei AA|Geschw AA",
    "v_pp": "speed PP|v at PP|Geschwindigkeit PP|Geschwindigkeit bei PP|Geschw PP",
    "v_bb": "speed BB|v at BB|Geschwindigkeit BB|Geschwindigkeit bei BB|Geschw BB",
    "n_bb": "engine speed BB|rpm BB|Drehzahl BB|Drehzahl bei BB|Motordrehzahl BB|Motordrehzahl bei BB"
    "|engine speed|Drehzahl|Motordrehzahl",
    "l_left": "left|left level|sound level left|L_max left|L_Amax left|L_AFmax left|SPL left|L links|links|L li"
    "|Pegel links|Schallpegel links|Schalldruckpegel links|Geräuschpegel links|L_max links|L_AFmax links",
    "l_right": "right|right level|sound level right|L_max right|L_Amax right|L_AFmax right|SPL right|L rechts|rechts"
    "|L re|Pegel rechts|Schallpegel rechts|Schalldruckpegel rechts|Geräuschpegel rechts|L_max rechts|L_AFmax rechts",
    "air_temp": "T_air|ambient temperature|ambient temp|Lufttemperatur|Lufttemp|T Luft|Umgebungstemperatur"
    "|Außentemperatur",
    "surface_temp": "T_surface|track temperature|track temp|road temperature|road temp|Fahrbahntemperatur"
    "|Oberflächentemperatur|Belagstemperatur",
    "wind": "v_wind|Windgeschwindigkeit|Windgeschw",
    "background": "background noise|ambient noise|L_background|L_bgn|Hintergrund|Hintergrundgeräusch|Hintergrundpegel"
    "|Fremdgeräusch|Umgebungsgeräusch|Grundgeräusch|Störgeräusch",
    "valid": "is valid|run valid|valid run|validity|gültig|Gültigkeit|gewertet",
    "test_mass_kg": "m_t|Prüfmasse|Testmasse|Prüfgewicht",
    "calibration_drift": "cal drift|calibration deviation|Kalibrierdrift|Kalibrierungsdrift|Kalibrierabweichung"
    "|Kalibrationsdrift",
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
    "|Höchstmasse",
    "length_m": "l|l_veh|vehicle length|Länge|Fahrzeuglänge",
    "engine_position": "Motorlage|Motorposition",
    "reference_length_m": "l_ref|Bezugslänge|Referenzlänge",
    "propulsion": "Antrieb|Antriebsart",
    "transmission": "gearbox|Getriebe|Getriebeart",
    "gears": "number of gears|Gänge|Gangzahl|Anzahl Gänge|Vorwärtsgänge",
    "test_setup": "Prüfaufbau",
    "test_speed_kmh": "v_test|Prüfgeschwindigkeit",
    "tyre_class": "tire class|Reifenklasse",
    "seats": "Sitze|Sitzplätze",
    "r_point_mm": "R-Punkt|R-Punkt-Höhe",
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
}

# Words that only suggest a column. They fill the mapping step, which a person confirms.
HINTS = {
    "test_id": "id|Nr|report|Messung",
    "plant": "manufacturer|make|site|location|Hersteller|závod|üzem|usine|planta",
    "type": "model|Modell|variant|típus|tipo",
    "vin": "vehicle|chassis|serial|Fahrzeug",
    "date": "day|time|Tag|dátum|fecha|data",
    "run": "kind|condition|Art",
    "n_bb": "rpm|engine speed|Drehzahl",
    "air_temp": "temperature|temp|Temperatur",
    "value": "noise|sound|Geräusch",
    "test_mass_kg": "mass|weight|Masse|Gewicht",
    "valid": "ok|status|use",
}
# An unknown header that is one of these is always asked about while its column is absent: a verdict hangs on it.
DOUBTFUL = {
    "valid": "invalid|discarded|discard|rejected|excluded|ungültig|verworfen|ok",
    "air_temp": "temperature|temp|Temperatur",
    "n_bb": "rpm|n",
    "type": "model|Modell",
    "test_mass_kg": "mass|weight|Masse|Gewicht",
    "calibration_drift": "drift|calibration|Kalibrierung",
}

CHOICES = {
    "run": {
        "wot": "wide open throttle|full throttle|acceleration|acc|Volllast|Vollast|Vollgas|Beschleunigung",
        "crs": "cruise|constant speed|constant|Konstantfahrt|konstant",
        "coast": "coast-by|coasting|Rollen|Vorbeirollen|Rollgeräusch|Ausrollen",
        "stationary": "Stand|Standgeräusch|stationär",
        "air": "compressed air|Druckluft|Druckluftgeräusch",
    },
    "purpose": {"approval": "type approval|Genehmigung|Typgenehmigung|Typprüfung", "monitoring": "Überwachung"},
    "rules": {
        "R51.03-S9": "R51.03 Supplement 9|R51.03 Suppl 9|UN R51.03-S9",
        "R51.03-S2": "R51.03 Supplement 2|R51.03 Suppl 2|UN R51.03-S2",
        "R51.02": "UN R51.02",
        "70/157/EEC": "70/157/EWG|70/157",
    },
    "engine_position": {"front": "vorn|vorne", "mid": "middle|Mitte", "rear": "hinten|Heck"},
    "propulsion": {
        "ice": "combustion|Verbrenner",
        "hev": "hybrid|PHEV",
        "bev": "battery electric",
        "fcev": "fuel cell",
    },
    "transmission": {"manual": "MT|manuell|Schaltgetriebe", "automatic": "AT|auto|Automatik", "cvt": "stufenlos"},
    "test_setup": {"locked": "verriegelt", "non_locked": "unlocked|nicht verriegelt"},
}
AIR_SOURCES = {
    "regulator": "regulator|pressure regulator|Druckregler",
    "service": "service|service brake|Betriebsbremse",
    "parking": "parking|parking brake|Feststellbremse",
}
SUMMARIES = "total|totals|grand total|sum|mean|average|avg|Summe|Gesamt|Gesamtergebnis|Mittel|Mittelwert|Durchschnitt"
YES = "yes|y|true|t|ja|j|wahr|oui|vrai|si|sim|ano|igen|tak|da|evet|ok|i.O.|valid|gültig"
NO = "no|n|false|f|nein|falsch|non|faux|não|ne|nie|nem|nej|nee|nu|hayır|nok|not ok|n.i.O.|invalid|ungültig|discarded"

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
