// The PDF of a report or a registration document. All text comes from document.json, as data.
#let doc = json("document.json")

#let ink = rgb("#1a1a1a")
#let muted = rgb("#565b61")
#let accent = rgb("#14477d")
#let flag = rgb("#9a3c00")
#let fallback = ("DejaVu Sans", ..doc.fallback_fonts)
#let gutter = 0.9 // Between a table's columns, in ems.

// Running text

#let formula(symbols) = symbols.map(item => {
  let single = item.text.clusters().len() == 1
  let base = if single { symbol(item.text) } else { item.text }
  base = if item.italic { math.italic(base) } else if item.text.contains(regex("\p{L}")) { math.upright(base) } else { $#base$ }
  if item.accent != none { base = math.accent(base, if item.accent == "bar" { math.macron } else { math.hat }) }
  if item.sub != () or item.sup != () {
    base = math.attach(base, b: formula(item.sub), t: formula(item.sup))
  }
  if item.apart { h(0.17em) }
  base
}).join()

#let words(spans) = for span in spans {
  if span.kind == "maths" {
    math.equation(formula(span.symbols))
  } else if span.kind == "link" {
    link(label(span.anchor), text(fill: accent, span.text.replace(" ", "\u{a0}")))
  } else {
    // A line may break between the pieces of a very long name.
    let body = span.pieces.map(piece => [#piece]).join(box())
    if span.kind == "emphasis" { emph(body) } else if span.kind == "strong" { strong(body) } else if span.kind == "code" {
      text(font: ("DejaVu Sans Mono", ..fallback), size: 0.82em, hyphenate: false, body)
    } else { body }
  }
}

// Tables and figures

#let caption(item, continued: false) = block(sticky: true, below: 0.65em, {
  set text(size: 9.5pt)
  set par(justify: false)
  if continued { strong[#item.label, continued.] } else { [#strong[#item.label.]#label(item.anchor) #words(item.caption)] }
})

#let notes(item) = if item.notes != () {
  set text(size: 8.5pt, fill: muted)
  set par(leading: 0.5em)
  block(above: 0.7em)[_Notes._ #item.notes.map(words).join(" ")]
}

#let rows-of(part) = {
  let count = part.widths.len()
  let row(cells, top: 0.36em, bottom: 0.36em, indent: 0em, vertical: top, style: body => body) = {
    for cell in cells {
      let inset = (
        top: top,
        bottom: bottom,
        left: if cell.column == 0 { indent } else { gutter * 0.5em },
        right: cell.pad * 1em + if cell.column + cell.span == count { 0em } else { gutter * 0.5em },
      )
      let side = (left: left, right: right, center: center).at(cell.align)
      let body = if cell.text == () { none } else { style(words(cell.text)) }
      if cell.numeric { body = box(body) }
      (table.cell(colspan: cell.span, rowspan: cell.rows, align: side + vertical, inset: inset, breakable: false, body),)
    }
  }
  let underlined(body) = block(width: 100%, inset: (bottom: 0.4em), stroke: (bottom: 0.4pt + ink), body)
  let head = table.header(
    table.hline(stroke: 0.9pt + ink),
    ..row(part.groups, top: 0.55em, bottom: 0em, vertical: bottom, style: underlined),
    ..row(part.headings, top: 0.5em, bottom: 0.5em, vertical: bottom),
    table.hline(stroke: 0.5pt + ink),
  )
  let body = for (index, line) in part.rows.enumerate() {
    if line.ruled { (table.hline(stroke: 0.3pt + muted),) }
    let above = if line.kind == "below" { 0.12em } else if line.kind == "panel" { 0.7em } else if index == 0 or line.ruled { 0.55em } else { 0.36em }
    let style = if line.kind == "panel" { emph } else if line.strong { strong } else { body => body }
    let cells = row(line.cells, top: above, indent: if line.indent { 1em } else { 0em }, vertical: top, style: style)
    // As a subheading, a panel's heading is never left alone at the foot of a page, and repeats on the next.
    if line.kind == "panel" { (table.header(level: 2, ..cells),) } else { cells }
  }
  (head, ..body, table.footer(table.cell(colspan: count, inset: 0.1em, none), table.hline(stroke: 0.9pt + ink)))
}

#let show-table(item) = for (index, part) in item.parts.enumerate() {
  let last = index == item.parts.len() - 1
  let body = {
    caption(item, continued: index > 0)
    block(above: 0pt, below: 0pt, {
      set text(size: part.size * 1pt, number-width: "tabular", hyphenate: false)
      set par(justify: false, leading: 0.45em)
      let edges = (0, part.widths.len() - 1)
      let columns = part.widths.enumerate().map(((at, width)) => (width + gutter * if at in edges { 0.5 } else { 1 }) * 1fr)
      table(columns: columns, stroke: none, ..rows-of(part))
    })
    if last { notes(item) }
  }
  // A short table stays on one page.
  context block(above: 1.6em, below: 1.6em, breakable: measure(body, width: 160mm).height > 125mm, body)
}

#let show-figure(item) = block(above: 1.6em, below: 1.6em, breakable: false, width: 100%, {
  caption(item)
  let scale = calc.min(1, 8.3 / item.height)
  align(center, image(item.source, width: item.width * scale * 1in, alt: item.alternative))
  notes(item)
})

// Blocks

#let show-callout(item) = {
  let colour = if item.style == "flag" { flag } else { accent }
  block(width: 100%, inset: (x: 9pt, y: 8pt), fill: colour.lighten(95%), stroke: (left: 2pt + colour), {
    set text(size: 10pt)
    block(sticky: true, below: 0.75em, text(fill: colour, strong(words(item.title))))
    if item.entries.len() == 1 { words(item.entries.first()) } else { list(..item.entries.map(words)) }
  })
}

#let tick(ticked) = box(width: 0.72em, height: 0.72em, stroke: 0.5pt + ink, if ticked {
  place(center + horizon, text(font: "DejaVu Sans", size: 0.8em, "✓"))
})

#let show-paragraph(item) = {
  set text(size: 9pt) if item.style in ("small", "reference")
  set text(fill: muted) if item.style == "small"
  set text(size: 11pt) if item.style == "lead"
  set par(hanging-indent: 1.5em, spacing: 0.75em, justify: false) if item.style == "reference"
  par(words(item.text))
}

#let show-block(item) = if item.kind == "section" {
  let number = if item.label != "" { text(fill: accent, item.label + " ") + h(0.45em) }
  heading(level: item.level, number + words(item.heading))
  for inner in item.blocks { show-block(inner) }
} else if item.kind == "paragraph" {
  show-paragraph(item)
} else if item.kind == "items" {
  (if item.numbered { enum } else { list })(..item.entries.map(words))
} else if item.kind == "checklist" {
  grid(columns: (1.4em, 1fr), row-gutter: 0.75em, ..item.entries.map(entry => (tick(entry.ticked), words(entry.text))).flatten())
} else if item.kind == "definitions" {
  set par(justify: false)
  let cells = item.entries.map(entry => (strong(words(entry.term)), [#words(entry.text)])).flatten()
  grid(columns: (24%, 1fr), column-gutter: 1em, row-gutter: 0.8em, ..cells)
} else if item.kind == "callout" {
  show-callout(item)
} else if item.kind == "equation" {
  // Set as a line of text, which can break before an operator.
  set par(justify: false, leading: 0.9em)
  block(width: 100%, above: 1.2em, below: 1.2em, breakable: false, align(center, math.equation(formula(item.text))))
} else if item.kind == "table" {
  show-table(item)
} else if item.kind == "figure" {
  show-figure(item)
}

// The pages

#set document(title: doc.title, author: doc.authors, date: none)
#set text(font: ("Libertinus Serif", ..fallback), size: 10.5pt, fill: ink, lang: "en", region: "gb")
#set par(justify: true, leading: 0.58em, spacing: 0.95em)
#set list(spacing: 0.75em)
#set enum(spacing: 0.75em)
#show heading: set par(justify: false)
#show heading: set block(above: 1.6em, below: 0.8em)
#show heading.where(level: 1): set text(size: 13pt)
#show heading.where(level: 2): set text(size: 11pt)
#show heading.where(level: 3): set text(size: 10.5pt, weight: "regular", style: "italic")

#let short-title = {
  let letters = doc.title.clusters()
  if letters.len() > 90 { letters.slice(0, 88).join().trim() + "…" } else { doc.title }
}
#set page(
  paper: "a4",
  margin: (x: 25mm, top: 24mm, bottom: 24mm),
  header: context if doc.banner != none {
    align(center, text(size: 9pt, fill: flag)[#strong(doc.banner.label) #h(0.5em) #doc.banner.text])
  } else if here().page() > 1 {
    align(center, text(size: 9pt, fill: muted, style: "italic", short-title))
  },
  footer: context align(center, text(size: 9pt, counter(page).display())),
)

#block(width: 100%, inset: (bottom: 9pt), stroke: (bottom: 0.5pt + ink), below: 1.2em, {
  set par(justify: false, spacing: 0.8em)
  block(below: 11pt, text(size: 19pt, weight: "bold", par(leading: 0.4em, doc.title)))
  if doc.authors != () { par(text(size: 11pt, doc.authors.join(", "))) }
  if doc.subtitle != () { par(text(size: 10pt, fill: muted, words(doc.subtitle))) }
})

#for item in doc.blocks { show-block(item) }
