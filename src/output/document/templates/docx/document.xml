<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
{%- set count = namespace(revisions=0) %}
{%- set tags = {"inserted": "ins", "deleted": "del"} %}
{%- set colours = {"violation": "B3261E", "review": "8A5A00", "undetermined": "6B3FA0", "pass": "1B6E35"} %}

{%- macro revision(mark) -%}
{%- set count.revisions = count.revisions + 1 -%}
w:{{ tags[mark] }} w:id="{{ count.revisions }}" w:author="rulebook"
{%- endmacro %}

{%- macro text(runs, bold=false) -%}
{%- for run in runs -%}
{%- set tag = "delText" if run.mark == "deleted" else "t" -%}
{%- if run.mark in tags %}<{{ revision(run.mark) }}>{% endif -%}
<w:r><w:rPr>
{%- if bold or run.mark == "strong" or run.mark in colours %}<w:b/>{% endif -%}
{%- if run.mark in colours %}<w:color w:val="{{ colours[run.mark] }}"/>{% endif -%}
</w:rPr><w:{{ tag }} xml:space="preserve">{{ run.text }}</w:{{ tag }}></w:r>
{%- if run.mark in tags %}</w:{{ tags[run.mark] }}>{% endif -%}
{%- endfor -%}
{%- endmacro %}

{%- macro paragraph_mark(mark) -%}
{%- if mark in tags %}<w:rPr><{{ revision(mark) }}/></w:rPr>{% endif -%}
{%- endmacro %}

{%- macro cells(row, widths, divide, mark, is_head) -%}
{%- for cell in row %}
<w:tc><w:tcPr><w:tcW w:w="{{ widths[loop.index0] }}" w:type="dxa"/>
{%- if loop.index0 == divide %}<w:tcBorders><w:left w:val="single" w:sz="12" w:color="545B66"/></w:tcBorders>{% endif -%}
{%- if is_head %}<w:shd w:val="clear" w:color="auto" w:fill="EEF1F4"/>{% endif -%}
</w:tcPr><w:p><w:pPr><w:pStyle w:val="Cell"/>{% if is_head %}<w:keepNext/>{% endif %}{{ paragraph_mark(mark) }}</w:pPr>{{ text(cell, is_head) }}</w:p></w:tc>
{%- endfor -%}
{%- endmacro %}
<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">
<w:body>
<w:p><w:pPr><w:pStyle w:val="Title"/></w:pPr><w:r><w:t>{{ document.title }}</w:t></w:r></w:p>
{%- for block in document.blocks %}
{%- if block.block == "table" %}
{%- set own = widths[loop.index0] %}
{%- set marks = block.rows | map(attribute="mark") | unique | list %}
{%- set whole = marks[0] if marks | length == 1 else "plain" %}
<w:tbl>
<w:tblPr><w:tblW w:w="{{ own | sum }}" w:type="dxa"/><w:tblBorders>
{%- for edge in ["top", "left", "bottom", "right", "insideH", "insideV"] %}<w:{{ edge }} w:val="single" w:sz="4" w:color="B8BEC7"/>{% endfor -%}
</w:tblBorders><w:tblLayout w:type="fixed"/><w:tblCellMar><w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/></w:tblCellMar></w:tblPr>
<w:tblGrid>{% for width in own %}<w:gridCol w:w="{{ width }}"/>{% endfor %}</w:tblGrid>
<w:tr><w:trPr><w:cantSplit/><w:tblHeader/>{% if whole in tags %}<{{ revision(whole) }}/>{% endif %}</w:trPr>{{ cells(block.head, own, block.first_answer_column, whole, true) }}</w:tr>
{%- for row in block.rows %}
<w:tr><w:trPr><w:cantSplit/>{% if row.mark in tags %}<{{ revision(row.mark) }}/>{% endif %}</w:trPr>{{ cells(row.cells, own, block.first_answer_column, row.mark, false) }}</w:tr>
{%- endfor %}
</w:tbl>
{%- if loop.last %}<w:p/>{% endif %}
{%- elif block.block == "paragraph" %}
<w:p><w:pPr><w:pStyle w:val="{{ block.role | capitalize }}{{ block.depth if block.role == "heading" else "" }}"/>
{%- if block.role == "logic" %}<w:ind w:left="{{ 480 + 300 * block.depth }}" w:hanging="240"/>{% endif -%}
{{ paragraph_mark(block.mark) }}</w:pPr>{{ text(block.runs) }}</w:p>
{%- endif %}
{%- endfor %}
<w:sectPr><w:footerReference w:type="default" r:id="footer"/><w:pgSz w:w="12240" w:h="15840"/><w:pgMar w:top="1300" w:right="1440" w:bottom="1300" w:left="1440" w:header="720" w:footer="600" w:gutter="0"/></w:sectPr>
</w:body>
</w:document>
