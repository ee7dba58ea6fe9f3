<#-- The short forms that Skewer adds to SELECT, and ASOF JOIN. -->

SqlNodeList DistinctOn(List<SqlLiteral> keywords) :
{
    final SqlNodeList keys;
}
{
    <ON> keys = ParenthesizedQueryOrCommaList(ExprContext.ACCEPT_SUB_QUERY)
    { SelectMarkers.takeDistinct(keywords, keys); return keys; }
}

SqlNodeList GroupByAll() :
{
}
{
    <GROUP> <BY> <ALL> { return SqlNodeList.of(SelectMarkers.ALL_KEYS.createCall(getPos())); }
}

SqlNodeList ExcludedColumns() :
{
    final SqlNodeList names;
    final SqlIdentifier name;
}
{
    LOOKAHEAD(2) names = StarExcludeList() { return names; }
|
    <EXCLUDE> name = CompoundIdentifier() { return new SqlNodeList(Arrays.asList(name), getPos()); }
}

<#-- a ASOF LEFT JOIN b ON a.k = b.k AND a.t >= b.t, or with the inequality after MATCH_CONDITION, or USING (k, t) -->
SqlNode AsofJoin(SqlNode left) :
{
    JoinType kind = JoinType.ASOF;
    final SqlLiteral type;
    final SqlNode right;
    SqlNode inequality = null;
    SqlNode condition = null;
    final SqlNodeList using;
}
{
    (
        <LEFT> <ASOF> { kind = JoinType.LEFT_ASOF; }
    |
        <ASOF> [ <INNER> | <LEFT> [ <OUTER> ] { kind = JoinType.LEFT_ASOF; } ]
    )
    <JOIN> { type = kind.symbol(getPos()); }
    right = TableRef1(ExprContext.ACCEPT_QUERY_OR_JOIN)
    (
        <USING> using = ParenthesizedSimpleIdentifierList() { return Clauses.joinUsing(left, type, right, using); }
    |
        <MATCH_CONDITION> inequality = Expression(ExprContext.ACCEPT_SUB_QUERY)
        [ LOOKAHEAD(1) <ON> condition = Expression(ExprContext.ACCEPT_SUB_QUERY) ]
        { return Clauses.joinOn(left, type, right, SqlUtil.andExpressions(condition, inequality)); }
    |
        <ON> condition = Expression(ExprContext.ACCEPT_SUB_QUERY) { return Clauses.joinOn(left, type, right, condition); }
    )
}
