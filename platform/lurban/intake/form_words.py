"""The words of report forms. Case, accents, spaces and punctuation never matter; `|` parts the spellings."""

SIDES = {
    "left": "L|LH|li|left|links|linke|G|gauche|I|izq|izquierda|izquierdo|sx|sinistra|esquerda|esquerdo|vľavo|vlevo"
    "|ľavá|levá|lewa|lewy|bal|sol|vänster|слева|лев|левая|левый|左|左側|左侧|좌|좌측|왼쪽",
    "right": "R|RH|re|right|rechts|rechte|D|droite|droit|der|derecha|derecho|dx|destra|direita|direito|P|vpravo"
    "|pravá|prawa|prawy|jobb|sağ|höger|справа|прав|правая|правый|右|右側|右侧|우|우측|오른쪽",
}
# Beside a number, these only say that it counts the runs.
RUN_WORDS = (
    "run|pass|trial|test|no|nr|n°|#|measurement|meas|reading|repeat|R|M|Lauf|Fahrt|Messung|Messfahrt|Versuch|Durchgang"
    "|essai|passage|mesure|pasada|ensayo|medición|prova|misura|jízda|jazda|měření|meranie|pomiar|przejazd|mérés"
    "|заезд|замер|第|回|回目|次|走行|測定|회|회차|차"
)
QUANTITY = (
    "quantity|parameter|variable|item|channel|signal|measurand|Größe|Messgröße|Kanal|Merkmal|grandeur|paramètre"
    "|magnitud|parámetro|grandezza|veličina|wielkość|параметр|величина|項目|测量项目|项目|항목"
)
