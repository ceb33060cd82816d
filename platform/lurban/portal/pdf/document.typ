// Sets the blocks of blocks.py. All text arrives as JSON strings, which Typst prints and never evaluates.
#let doc = json(bytes(sys.inputs.document))

#let ink = rgb("#1c2630")
#let muted = rgb("#566472")
#let rule = rgb("#dfe4e9")
#let accent = rgb("#17558c")
#let tones = (
  bad: (rgb("#b3261e"), rgb("#fceceb")),
  warn: (rgb("#8a4d00"), rgb("#fdf2dc")),
  info: (accent, rgb("#e7f0f9")),
  good: (rgb("#1b7346"), rgb("#e6f4ec")),
  neutral: (muted, rgb("#eceff2")),
)
// The pages' shapes, in per cent, so that a state survives a black-and-white printer.
#let outlines = (
  good: ((0, 55), (16, 39), (37, 60), (84, 8), (100, 24), (37, 92)),
  bad: ((18, 0), (50, 32), (82, 0), (100, 18), (68, 50), (100, 82), (82, 100), (50, 68), (18, 100), (0, 82), (32, 50), (0, 18)),
  warn: ((50, 0), (100, 95), (0, 95)),
  info: ((50, 0), (100, 50), (50, 100), (0, 50)),
)

#let badge(tone, label) = {
  let colour = tones.at(tone).first()
  let shape = if tone in outlines {
    polygon(fill: colour, ..outlines.at(tone).map(((x, y)) => (x * 0.0066em, y * 0.0066em)))
  } else { circle(radius: 0.28em, stroke: 0.1em + colour) }
  box(text(fill: colour, weight: 600, box(shape) + h(0.35em) + label))
}

// A word too long for its cell may break anywhere, rather than run over its neighbours.
#let breakable(words) = words.replace(regex("\S{21,}"), word => word.text.clusters().map(
  letter => letter + "\u{200b}").join())

#let inline(piece) = {
  if type(piece) == str { breakable(piece) }
  else if type(piece) == array { piece.map(each => [#inline(each)]).join(default: []) }
  else if piece == none { [] }
  else if type(piece) != dictionary { str(piece) }
  else if piece.is == "Sub" { sub(typographic: false, size: 0.8em, piece.text) }
  else if piece.is == "Strong" { text(weight: 600, inline(piece.text)) }
  else if piece.is == "Muted" { text(fill: muted, inline(piece.text)) }
  else if piece.is == "Struck" { text(fill: muted, strike(inline(piece.text))) }
  else if piece.is == "Code" { text(font: "DejaVu Sans Mono", size: 0.82em, piece.text) }
  else if piece.is == "Badge" { badge(piece.tone, piece.label) }
}

#let pair-grid(pairs, columns: (1fr, 1fr)) = grid(
  columns: columns, column-gutter: 8pt, row-gutter: 6pt,
  ..pairs.map(((label, value)) => (text(fill: muted, inline(label)), inline(value))).flatten(),
)

#let facts(it) = {
  if it.pairs.len() == 0 { return }
  if it.columns == 1 {
    pair-grid(it.pairs, columns: (1fr, 3fr))
  } else {
    let each = calc.ceil(it.pairs.len() / it.columns)
    grid(columns: (1fr,) * it.columns, column-gutter: 18pt, ..it.pairs.chunks(each).map(pair-grid))
  }
}

#let data-table(it) = {
  set text(size: if it.small { 7.5pt } else { 8.5pt }, number-width: "tabular")
  let count = it.columns.len()
  let widths = it.columns.map(column => if column.share > 0 { column.share * 1fr } else { auto })
  let gap = if count <= 13 { 5pt } else { 3.5pt }
  if widths.all(width => width == auto) { widths.last() = 1fr }
  table(
    columns: widths,
    align: it.columns.map(column => if column.numeric { right } else { left }),
    inset: (x, y) => (left: if x == 0 { 0pt } else { gap }, right: gap, y: 3.2pt),
    stroke: (x, y) => (bottom: 0.5pt + rule),
    table.header(..it.columns.map(column => align(bottom, text(weight: 600, fill: muted, inline(column.header))))),
    ..it.rows.map(row => if type(row) == dictionary {
      let title = pad(top: 5pt, text(weight: 600, fill: accent, inline(row.text)))
      table.header(level: 2, table.cell(colspan: count, align: left, title))
    } else { row.map(cell => [#inline(cell)]) }).flatten(),
  )
}

#let picture(it) = block(breakable: it.marks.len() > 12, above: 12pt, {
  if it.caption != "" { block(sticky: true, below: 6pt, text(weight: 600, inline(it.caption))) }
  image(bytes(it.svg), format: "svg", width: 174mm)
  if it.marks.len() > 0 { block(above: 5pt, text(size: 8pt, fill: muted, it.marks.map(breakable).join("\n"))) }
})

#let set-block(it) = {
  if it.is == "Heading" { heading(level: it.level, inline(it.text)) }
  else if it.is == "Paragraph" { block(inline(it.text)) }
  else if it.is == "Callout" {
    let (colour, tint) = tones.at(it.tone)
    block(width: 100%, inset: (x: 9pt, y: 7pt), fill: tint, stroke: (left: 2.5pt + colour), spacing: 7pt, inline(it.text))
  }
  else if it.is == "Facts" { block(facts(it)) }
  else if it.is == "Figures" {
    block(above: 14pt, below: 14pt, grid(
      columns: (auto,) * it.pairs.len(), column-gutter: 1fr, row-gutter: 7pt,
      ..it.pairs.map(pair => text(fill: muted, inline(pair.first()))),
      ..it.pairs.map(pair => text(size: 15pt, weight: 600, inline(pair.last()))),
    ))
  }
  else if it.is == "Table" { data-table(it) }
  else if it.is == "Picture" { picture(it) }
  else if it.is == "Signatures" {
    block(breakable: false, above: 44pt, grid(
      columns: (1fr,) * it.labels.len(), column-gutter: 18pt, stroke: (top: 0.5pt + ink), inset: (top: 5pt),
      ..it.labels.map(label => text(size: 8.5pt, fill: muted, label)),
    ))
  }
  else if it.is == "PageBreak" { pagebreak(weak: true) }
}

#let short-subject = {
  let letters = doc.subject.replace("\n", " ").clusters()
  if letters.len() > 80 { letters.slice(0, 79).join() + "…" } else { letters.join(default: "") }
}

#set document(title: doc.title + ": " + short-subject, author: "Lurban " + doc.version)
#set text(font: ("Source Sans Pro", "Libertinus Serif", "DejaVu Sans Mono"), size: 9.5pt, fill: ink, lang: "en", ligatures: false)
#set par(leading: 0.55em, spacing: 9pt)
#set page(
  paper: "a4", flipped: doc.landscape, margin: (x: 18mm, top: 22mm, bottom: 20mm),
  header: context {
    set text(size: 8pt, fill: muted)
    if counter(page).get().first() > 1 { doc.title + " · " + short-subject } else { text(size: 11pt, weight: 600, fill: accent, "Lurban") }
    h(1fr)
    if doc.synthetic { badge("info", "Demo: synthetic data") }
  },
  footer: context {
    set text(size: 8pt, fill: muted)
    "Lurban " + doc.version + " · " + doc.made + " · Results are not certified by any authority."
    h(1fr)
    "Page " + str(counter(page).get().first()) + " of " + str(counter(page).final().first())
  },
)
#show heading: set text(weight: 600)
#show heading.where(level: 1): it => block(above: 18pt, below: 9pt, sticky: true, text(size: 13pt, fill: accent, it.body))
#show heading.where(level: 2): it => block(above: 14pt, below: 7pt, sticky: true, text(size: 10.5pt, it.body))

#block(below: 9pt, text(size: 20pt, weight: 600, breakable(doc.title)))
#block(below: 14pt, text(size: 11.5pt, fill: muted, breakable(doc.subject)))
#for each in doc.blocks { set-block(each) }
