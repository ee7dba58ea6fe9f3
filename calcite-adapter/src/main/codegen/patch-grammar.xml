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
    <hook find="&lt;ARRAY&gt; { collectionTypeName = SqlTypeName.ARRAY; }"
          put="( &lt;ARRAY&gt; | &lt;LBRACKET&gt; &lt;RBRACKET&gt; ) { collectionTypeName = SqlTypeName.ARRAY; }"/>
    <hook find="typeName = CollectionsTypeName(typeName)" put="LOOKAHEAD(2) typeName = CollectionsTypeName(typeName)"/>
    <hook find="( &lt;COMMA&gt; AddSelectItem(selectList) )*" put="( &lt;COMMA&gt; AddSelectItem(selectList) )* [ Into() ]"/>
    <hook find="E() {&#10;            fromClause = null;&#10;            where = null;"
          put="( where = Where() | { where = null; } ) { fromClause = null;"/>
    <hook find="p = SimpleStringLiteral()&#10;        intervalQualifier = IntervalQualifier() {&#10;            return SqlParserUtil.parseIntervalLiteral(s.end(intervalQualifier),&#10;                sign, p, intervalQualifier);&#10;        }"
          put="LOOKAHEAD(1) p = SimpleStringLiteral() e = IntervalOf(p, sign, s) { return e; }"/>
    <hook find="e2 = JoinTable(e) { return e2; }" put="e2 = AnyJoin(e) { return e2; }"/>
    <hook find="LOOKAHEAD(2)&#10;        tableName = CompoundTableIdentifier() { s = span(); }"
           put="LOOKAHEAD(InlineTableStart()) tableRef = InlineTable() | LOOKAHEAD(2) tableName = CompoundTableIdentifier() { s = span(); }"/>
    <hook find="( e = JoinTable(e) )*"
          put="( e = AnyJoin(e) )*"/>
    <hook find="&lt;CARET&gt; { return SqlStdOperatorTable.BITXOR_OPERATOR; }"
          put="&lt;CARET&gt; { return InfixOperator.POWER; }"/>
    <hook find="&lt;CONCAT&gt; { return SqlStdOperatorTable.CONCAT; }"
          put="&lt;CONCAT&gt; { return InfixOperator.CONCAT; }"/>
    <hook find="&lt;AMPERSAND&gt; { return SqlStdOperatorTable.BITAND_OPERATOR; }"
          put="&lt;AMPERSAND&gt; { return InfixOperator.AND; } | &lt;VERTICAL_BAR&gt; { return InfixOperator.OR; }"/>
    <hook find="&lt;LEFTSHIFT&gt; { return SqlStdOperatorTable.BIT_LEFT_SHIFT; }"
          put="&lt;LEFTSHIFT&gt; { return InfixOperator.LEFT_SHIFT; } | &lt;RIGHTSHIFT&gt; { return InfixOperator.RIGHT_SHIFT; }"/>
    <hook find="return SqlLiteral.createExactNumeric(token.image, getPos());"
          put="return Numbers.exact(token.image, getPos());"/>
    <hook find="&lt;APPROX_NUMERIC_LITERAL&gt; {"
          put="&lt;MARKED_NUMBER&gt; { return Numbers.exact(token.image, getPos()); } | &lt;APPROX_NUMERIC_LITERAL&gt; {"/>
    <hook find="final SqlNodeList by;"
          put="final SqlNodeList by; SqlNodeList distinctOn = null; SqlNode top = null;"/>
    <hook find="AddSelectItem(selectList)&#10;    ( &lt;COMMA&gt;"
          put="[ LOOKAHEAD({ atWord(1, &quot;top&quot;) &amp;&amp; getToken(2).kind == UNSIGNED_INTEGER_LITERAL }) &lt;IDENTIFIER&gt; top = UnsignedNumericLiteral() ] AddSelectItem(selectList) ( &lt;COMMA&gt;"/>
    <hook find="SqlNode OrderByLimitOpt(SqlNode e) :&#10;{"
          put="SqlNode OrderByLimitOpt(SqlNode e) : { final SqlParserPos before = getPos();"/>
    <hook find="new SqlOrderBy(getPos(), e,"
          put="SelectMarkers.ordered(getPos(), e, before,"/>
    <hook find="keyword = AllOrDistinct() { keywords.add(keyword); }"
          put="keyword = AllOrDistinct() { keywords.add(keyword); } [ LOOKAHEAD(1) distinctOn = DistinctOn(keywords) ]"/>
    <hook find="SqlByRewriter.rewrite(select, by);"
          put="SelectMarkers.distinctOn(select, distinctOn); select.setFetch(top);"/>
    <hook find="groupBy = GroupBy()"
          put="LOOKAHEAD({ atGroupByAll() }) groupBy = GroupByAll() | groupBy = GroupBy()"/>
    <hook find="excludeList = StarExcludeList()"
          put="LOOKAHEAD({ getToken(0).kind == STAR &amp;&amp; getToken(1).kind == EXCLUDE }) excludeList = ExcludedColumns()"/>
    <hook find="replaceList = StarReplaceList()"
          put="LOOKAHEAD({ getToken(0).kind == STAR &amp;&amp; getToken(1).kind == REPLACE }) replaceList = StarReplaceList()"/>
    <hook find="final SqlNode lowerBound, upperBound;"
          put="final SqlNode lowerBound, upperBound; boolean inGroups = false;"/>
    <hook find="&lt;RANGE&gt; { isRows = SqlLiteral.createBoolean(false, getPos()); }"
          put="&lt;RANGE&gt; { isRows = SqlLiteral.createBoolean(false, getPos()); } | &lt;GROUPS&gt; { isRows = SqlLiteral.createBoolean(true, getPos()); inGroups = true; }"/>
    <hook find="isRows, lowerBound, upperBound, allowPartial,"
          put="isRows, inGroups ? SelectMarkers.groupsStart(lowerBound) : lowerBound, inGroups ? SelectMarkers.groupsEnd(upperBound, getPos()) : upperBound, allowPartial,"/>
  </target>
</project>
