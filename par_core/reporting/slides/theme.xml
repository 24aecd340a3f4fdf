{# The theme, the master and the layouts of a deck. theme.py has their measures. #}
{% set namespaces %}xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main" xmlns:p="http://schemas.openxmlformats.org/presentationml/2006/main"{% endset %}
{% set INDEX = {"ftr": 11, "sldNum": 12} %}

{% macro fill(name) %}<a:solidFill><a:schemeClr val="{{ name }}"/></a:solidFill>{% endmacro %}

{% macro theme(accents) %}
<a:theme {{ namespaces }} name="PAR Lab"><a:themeElements>
  <a:clrScheme name="PAR Lab">
    {% for name, color in [("dk1", "212121"), ("lt1", "FFFFFF"), ("dk2", "525A66"), ("lt2", "F1F4F8")] %}
    <a:{{ name }}><a:srgbClr val="{{ color }}"/></a:{{ name }}>
    {% endfor %}
    {% for color in accents %}
    <a:accent{{ loop.index }}><a:srgbClr val="{{ color[1:] | upper }}"/></a:accent{{ loop.index }}>
    {% endfor %}
    <a:hlink><a:srgbClr val="{{ accents[0][1:] | upper }}"/></a:hlink>
    <a:folHlink><a:srgbClr val="{{ accents[-1][1:] | upper }}"/></a:folHlink>
  </a:clrScheme>
  <a:fontScheme name="PAR Lab">
    {% for use in ("majorFont", "minorFont") %}
    <a:{{ use }}><a:latin typeface="Arial"/><a:ea typeface=""/><a:cs typeface=""/></a:{{ use }}>
    {% endfor %}
  </a:fontScheme>
  <a:fmtScheme name="PAR Lab">
    <a:fillStyleLst>{{ fill("phClr") * 3 }}</a:fillStyleLst>
    <a:lnStyleLst>{% for width in (0.5, 1, 1.5) %}<a:ln w="{{ emu(width) }}">{{ fill("phClr") }}</a:ln>{% endfor %}</a:lnStyleLst>
    <a:effectStyleLst>{% for _ in range(3) %}<a:effectStyle><a:effectLst/></a:effectStyle>{% endfor %}</a:effectStyleLst>
    <a:bgFillStyleLst>{{ fill("phClr") * 3 }}</a:bgFillStyleLst>
  </a:fmtScheme>
</a:themeElements></a:theme>
{% endmacro %}

{% macro levels(place, font="mn") %}
{% for level in place.levels %}
<a:lvl{{ loop.index }}pPr marL="{{ emu(INDENT if level.bullet else 0) }}" indent="{{ emu(-INDENT if level.bullet else 0) }}" algn="{{ 'r' if place.kind == 'sldNum' else 'l' }}">
  <a:spcBef><a:spcPts val="{{ 100 * level.before }}"/></a:spcBef>
  {% if level.bullet %}<a:buChar char="•"/>{% else %}<a:buNone/>{% endif %}
  <a:defRPr sz="{{ 100 * level.size }}" b="{{ level.bold | int }}">
    {{ fill(level.color) }}<a:latin typeface="+{{ font }}-lt"/><a:ea typeface="+{{ font }}-ea"/><a:cs typeface="+{{ font }}-cs"/>
  </a:defRPr>
</a:lvl{{ loop.index }}pPr>
{% endfor %}
{% endmacro %}

{% macro box(left, top, width, height) %}
<a:xfrm><a:off x="{{ emu(left) }}" y="{{ emu(top) }}"/><a:ext cx="{{ emu(width) }}" cy="{{ emu(height) }}"/></a:xfrm>
<a:prstGeom prst="rect"><a:avLst/></a:prstGeom>
{% endmacro %}

{# An inherited placeholder takes its box and its look from the one above it. #}
{% macro placeholder(place, index, inherited=False, styled=True, text="") %}
{% set index = INDEX.get(place.kind, index) %}
<p:sp {{ namespaces }}>
  <p:nvSpPr>
    <p:cNvPr id="{{ 100 + index }}" name="{{ place.name }}"/><p:cNvSpPr><a:spLocks noGrp="1"/></p:cNvSpPr>
    <p:nvPr><p:ph{% if place.kind %} type="{{ place.kind }}"{% endif %}{% if index %} idx="{{ index }}"{% endif %}/></p:nvPr>
  </p:nvSpPr>
  <p:spPr>{% if not inherited %}{{ box(place.left, place.top, place.width, place.height) }}{% endif %}</p:spPr>
  <p:txBody>
    {% if inherited %}
    <a:bodyPr/><a:lstStyle/>
    {% else %}
    <a:bodyPr lIns="0" tIns="0" rIns="0" bIns="0" anchor="{{ place.anchor }}"><a:normAutofit/></a:bodyPr>
    <a:lstStyle>{% if styled %}{{ levels(place, "mn" if index else "mj") }}{% endif %}</a:lstStyle>
    {% endif %}
    {% if place.kind == "sldNum" %}
    <a:p><a:fld id="{5C2B7A10-3E64-4D8F-9A21-6B0D4E7F1C35}" type="slidenum"><a:t>{{ text or "‹#›" }}</a:t></a:fld></a:p>
    {% else %}
    <a:p><a:r><a:t>{{ text or place.name }}</a:t></a:r></a:p>
    {% endif %}
  </p:txBody>
</p:sp>
{% endmacro %}

{% macro stripe(left, top, width, height) %}
<p:sp>
  <p:nvSpPr><p:cNvPr id="2" name="Stripe"/><p:cNvSpPr/><p:nvPr userDrawn="1"/></p:nvSpPr>
  <p:spPr>{{ box(left, top, width, height) }}{{ fill("accent1") }}<a:ln><a:noFill/></a:ln></p:spPr>
</p:sp>
{% endmacro %}

{% set group %}<p:nvGrpSpPr><p:cNvPr id="1" name=""/><p:cNvGrpSpPr/><p:nvPr/></p:nvGrpSpPr><p:grpSpPr/>{% endset %}

{% macro master(places) %}
<p:sldMaster {{ namespaces }}>
  <p:cSld>
    <p:bg><p:bgRef idx="1001"><a:schemeClr val="bg1"/></p:bgRef></p:bg>
    <p:spTree>
      {{ group }}{{ stripe(0, places[0].top + 16, 10, places[0].height - 32) }}
      {% for place in places %}{{ placeholder(place, loop.index0, styled=place.kind in INDEX) }}{% endfor %}
    </p:spTree>
  </p:cSld>
  <p:txStyles>
    <p:titleStyle>{{ levels(places[0], "mj") }}</p:titleStyle>
    <p:bodyStyle>{{ levels(places[1]) }}</p:bodyStyle>
    <p:otherStyle/>
  </p:txStyles>
</p:sldMaster>
{% endmacro %}

{% macro layout(layout, of_master, footers) %}
{% set opening = layout.kind == "title" %}
<p:sldLayout {{ namespaces }}{% if layout.kind %} type="{{ layout.kind }}"{% endif %} showMasterSp="{{ (not opening) | int }}" preserve="1">
  <p:cSld name="{{ layout.name }}"><p:spTree>
    {{ group }}
    {% for place in layout.places %}{{ placeholder(place, loop.index0, place in of_master, place.kind) }}{% endfor %}
    {% if opening %}
    {{ stripe(layout.places[1].left, layout.places[1].top - 16, 120, 4) }}
    {% else %}
    {% for place in footers %}{{ placeholder(place, 0) }}{% endfor %}
    {% endif %}
  </p:spTree></p:cSld>
  <p:clrMapOvr><a:masterClrMapping/></p:clrMapOvr>
</p:sldLayout>
{% endmacro %}
