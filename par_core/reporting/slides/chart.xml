{# A native chart of a Panel. python-pptx writes neither two kinds of plot in one chart nor whiskers. #}
{% macro fill(color) %}
{% if not color %}<a:noFill/>
{% else %}
<a:solidFill><a:schemeClr val="{{ 'tx1' if color.name == GREY else color.name }}">
  {% if color.name == GREY %}<a:lumMod val="50000"/><a:lumOff val="50000"/>{% endif %}
  <a:alpha val="{{ (100000 * color.opacity) | int }}"/>
</a:schemeClr></a:solidFill>
{% endif %}
{% endmacro %}

{% macro pen(color, width, dash="solid") %}
<a:ln w="{{ emu(width) }}">{{ fill(color if width else None) }}<a:prstDash val="{{ dash }}"/><a:round/></a:ln>
{% endmacro %}

{% macro faint(opacity) %}<c:spPr>{{ pen({"name": GREY, "opacity": opacity}, 0.75) }}</c:spPr>{% endmacro %}

{% macro letters(size, bold=0) %}
<a:pPr><a:defRPr sz="{{ 100 * size }}" b="{{ bold }}"><a:solidFill><a:schemeClr val="tx2"/></a:solidFill></a:defRPr></a:pPr>
{% endmacro %}

{% macro title(text, size, bold=0, turned=False) %}
{% if text %}
<c:title>
  <c:tx><c:rich><a:bodyPr{% if turned %} rot="-5400000" vert="horz"{% endif %}/><a:p>{{ letters(size, bold) }}<a:r><a:t>{{ text }}</a:t></a:r></a:p></c:rich></c:tx>
  <c:overlay val="0"/>
</c:title>
{% endif %}
{% endmacro %}

{% macro cells(column) %}
{% set kind = "num" if column.format else "str" %}
<c:{{ kind }}Ref><c:f>{{ column.address }}</c:f><c:{{ kind }}Cache>
  {% if kind == "num" %}<c:formatCode>{{ column.format }}</c:formatCode>{% endif %}
  <c:ptCount val="{{ column.cells | length }}"/>
  {% for value in column.cells %}{% if value is not none %}<c:pt idx="{{ loop.index0 }}"><c:v>{{ value }}</c:v></c:pt>{% endif %}{% endfor %}
</c:{{ kind }}Cache></c:{{ kind }}Ref>
{% endmacro %}

{% macro plotted(all, kind, scatter=False) %}
{% for series, columns in all %}
{% if series.kind == kind %}
<c:ser>
  <c:idx val="{{ loop.index0 }}"/><c:order val="{{ loop.index0 }}"/>
  <c:tx>{{ cells(columns.name) }}</c:tx>
  {% if kind == "line" %}
  <c:spPr>{{ pen(series.color, series.width, series.dash) }}</c:spPr>
  <c:marker>
    <c:symbol val="{{ series.symbol }}"/>
    {% if series.symbol != "none" %}
    <c:size val="{{ [series.size, 2] | max }}"/><c:spPr>{{ fill(series.color) }}{{ pen(series.color, 0.75) }}</c:spPr>
    {% endif %}
  </c:marker>
  {% else %}
  <c:spPr>{{ fill(series.color) }}<a:ln><a:noFill/></a:ln></c:spPr>
  {% if kind == "bar" %}<c:invertIfNegative val="0"/>{% endif %}
  {% endif %}
  {% if series.whiskers %}
  <c:errBars>
    {% if kind == "line" %}<c:errDir val="y"/>{% endif %}
    <c:errBarType val="both"/><c:errValType val="cust"/><c:noEndCap val="1"/>
    <c:plus>{{ cells(columns.plus) }}</c:plus><c:minus>{{ cells(columns.minus) }}</c:minus>
    <c:spPr>{{ pen(series.color if kind == "line" else {"name": "tx1", "opacity": 1}, series.width or 2, series.dash) }}</c:spPr>
  </c:errBars>
  {% endif %}
  {% if scatter %}
  <c:xVal>{{ cells(columns.x) }}</c:xVal><c:yVal>{{ cells(columns.y) }}</c:yVal>
  {% else %}
  <c:cat>{{ cells(columns.x) }}</c:cat><c:val>{{ cells(columns.y) }}</c:val>
  {% endif %}
  {% if kind == "line" %}<c:smooth val="0"/>{% endif %}
</c:ser>
{% endif %}
{% endfor %}
{% endmacro %}

{% macro value_axis(id, side, scale, name, size, visible=True, between=True) %}
<c:valAx>
  <c:axId val="{{ id }}"/>
  <c:scaling><c:orientation val="minMax"/><c:max val="{{ scale.high }}"/><c:min val="{{ scale.low }}"/></c:scaling>
  <c:delete val="{{ (not visible) | int }}"/><c:axPos val="{{ side }}"/>
  {% if visible %}<c:majorGridlines>{{ faint(0.25) }}</c:majorGridlines>{% endif %}
  {{ title(name, size, turned=side == "l") }}
  <c:numFmt formatCode="{{ scale.format }}" sourceLinked="0"/>
  <c:majorTickMark val="none"/><c:minorTickMark val="none"/><c:tickLblPos val="low"/>
  <c:spPr><a:ln><a:noFill/></a:ln></c:spPr>
  <c:crossAx val="{{ 3 - id }}"/><c:crosses val="autoZero"/>
  <c:crossBetween val="{{ 'between' if between else 'midCat' }}"/><c:majorUnit val="{{ scale.step }}"/>
</c:valAx>
{% endmacro %}

{% macro chart(panel, all, ticks, size) %}
{% set kinds = panel.series | map(attribute="kind") | list %}
{% set axes %}<c:axId val="1"/><c:axId val="2"/>{% endset %}
<c:chartSpace xmlns:c="http://schemas.openxmlformats.org/drawingml/2006/chart" xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main" xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">
<c:roundedCorners val="0"/>
<c:chart>
  {{ title(panel.title, size + 2, 1) }}
  <c:autoTitleDeleted val="{{ (not panel.title) | int }}"/>
  <c:plotArea>
    <c:layout/>
    {% if panel.x_scale %}
    <c:scatterChart><c:scatterStyle val="lineMarker"/><c:varyColors val="0"/>{{ plotted(all, "line", True) }}{{ axes }}</c:scatterChart>
    {{ value_axis(1, "b", panel.x_scale, panel.x_title, size, between=False) }}
    {% else %}
    {% if "area" in kinds %}
    <c:areaChart><c:grouping val="stacked"/><c:varyColors val="0"/>{{ plotted(all, "area") }}{{ axes }}</c:areaChart>
    {% endif %}
    {% if "bar" in kinds %}
    <c:barChart>
      <c:barDir val="col"/><c:grouping val="clustered"/><c:varyColors val="0"/>{{ plotted(all, "bar") }}
      <c:gapWidth val="{{ 0 if panel.shaded else 40 }}"/><c:overlap val="100"/>{{ axes }}
    </c:barChart>
    {% endif %}
    {% if "line" in kinds %}
    <c:lineChart><c:grouping val="standard"/><c:varyColors val="0"/>{{ plotted(all, "line") }}<c:marker val="1"/>{{ axes }}</c:lineChart>
    {% endif %}
    <c:{{ "dateAx" if ticks.unit else "catAx" }}>
      <c:axId val="1"/>
      <c:scaling><c:orientation val="minMax"/>{% if ticks.start %}<c:min val="{{ ticks.start }}"/>{% endif %}</c:scaling>
      <c:delete val="0"/><c:axPos val="b"/>
      {{ title(panel.x_title, size) }}
      <c:numFmt formatCode="{{ ticks.format or 'General' }}" sourceLinked="0"/>
      <c:majorTickMark val="{{ 'out' if ticks.unit else 'none' }}"/><c:minorTickMark val="none"/><c:tickLblPos val="low"/>
      {{ faint(1) }}
      <c:txPr><a:bodyPr rot="{{ (60000 * ticks.turn) | int }}" vert="horz"/><a:p>{{ letters(size) }}</a:p></c:txPr>
      <c:crossAx val="2"/><c:crosses val="autoZero"/>
    {% if ticks.unit %}
      <c:auto val="1"/><c:baseTimeUnit val="{{ ticks.base }}"/>
      <c:majorUnit val="{{ ticks.stride }}"/><c:majorTimeUnit val="{{ ticks.unit }}"/>
    </c:dateAx>
    {% else %}
      <c:auto val="0"/><c:tickLblSkip val="{{ ticks.stride }}"/><c:noMultiLvlLbl val="1"/>
    </c:catAx>
    {% endif %}
    {% endif %}
    {{ value_axis(2, "l", panel.y_scale, panel.y_title, size, panel.y_visible, not panel.x_scale) }}
  </c:plotArea>
  {% if panel.series | selectattr("in_legend") | list %}
  <c:legend>
    <c:legendPos val="t"/>
    {% for series in panel.series %}
    {% if not series.in_legend %}<c:legendEntry><c:idx val="{{ loop.index0 }}"/><c:delete val="1"/></c:legendEntry>{% endif %}
    {% endfor %}
    <c:overlay val="0"/>
  </c:legend>
  {% endif %}
  <c:plotVisOnly val="1"/><c:dispBlanksAs val="gap"/>
</c:chart>
<c:spPr><a:noFill/><a:ln><a:noFill/></a:ln></c:spPr>
<c:txPr><a:bodyPr/><a:p>{{ letters(size) }}</a:p></c:txPr>
</c:chartSpace>
{% endmacro %}
