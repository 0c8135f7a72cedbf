<worksheet><dimension ref="A1:F3"/><sheetData>
<row r="1"><c r="A1" t="inlineStr"><is><t>time</t></is></c><c r="B1" t="inlineStr"><is><t>event</t></is></c><c r="C1" t="inlineStr"><is><t>instrument</t></is></c><c r="D1" t="inlineStr"><is><t>quantity</t></is></c><c r="E1" t="inlineStr"><is><t>price</t></is></c><c r="F1" t="inlineStr"><is><t>on_receipt</t></is></c></row>
<row r="2"><c r="A2" s="1"><v>42955.375</v></c><c r="B2" t="inlineStr"><is><t>rfq</t></is></c><c r="C2" t="inlineStr"><is><t>LOZ7 C5000</t></is></c></row>
<row r="3"><c r="A3" s="1"><v>42955.37514</v></c><c r="B3" t="inlineStr"><is><t>order</t></is></c><c r="C3" t="inlineStr"><is><t>ESU7</t></is></c><c r="D3" s="0"><v>100</v></c><c r="E3" s="0"><v>1.25</v></c><c r="F3" t="b"><v>1</v></c></row>
</sheetData></worksheet>
