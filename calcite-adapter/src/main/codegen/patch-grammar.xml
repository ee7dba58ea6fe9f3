<?xml version="1.0" encoding="UTF-8"?>
<!-- Unpacks Calcite's grammar and adds the hooks it lacks. A patch that no longer fits fails the build. -->
<project default="patch">
  <macrodef name="hook">
    <attribute name="find"/>
    <attribute name="put"/>
    <sequential>
      <replace file="${codegen}/templates/Parser.jj" token="@{find}" value="@{put}" failOnNoReplacements="true"/>
    </sequential>
  </macrodef>

  <target name="patch">
    <delete dir="${codegen}"/>
    <unzip src="${calcite.jar}" dest="${codegen}">
      <patternset includes="codegen/**"/>
      <cutdirsmapper dirs="1"/>
    </unzip>
    <copy todir="${codegen}" overwrite="true">
      <fileset dir="${ant.file}/.." excludes="patch-grammar.xml"/>
    </copy>

    <hook find="extends SqlAbstractParserImpl" put="extends ParserBase"/>
    <hook find="( &lt;COMMA&gt; AddSelectItem(selectList) )*" put="( &lt;COMMA&gt; AddSelectItem(selectList) )* [ Into() ]"/>
    <hook find="E() {&#10;            fromClause = null;&#10;            where = null;"
          put="( where = Where() | { where = null; } ) { fromClause = null;"/>
    <hook find="p = SimpleStringLiteral()&#10;        intervalQualifier = IntervalQualifier() {&#10;            return SqlParserUtil.parseIntervalLiteral(s.end(intervalQualifier),&#10;                sign, p, intervalQualifier);&#10;        }"
          put="LOOKAHEAD(1) p = SimpleStringLiteral() e = IntervalOf(p, sign, s) { return e; }"/>
    <hook find="e2 = JoinTable(e) { return e2; }" put="e2 = AnyJoin(e) { return e2; }"/>
    <hook find="LOOKAHEAD(2)&#10;        tableName = CompoundTableIdentifier() { s = span(); }"
           put="LOOKAHEAD(InlineTableStart()) tableRef = InlineTable() | LOOKAHEAD(2) tableName = CompoundTableIdentifier() { s = span(); }"/>
  </target>
</project>
