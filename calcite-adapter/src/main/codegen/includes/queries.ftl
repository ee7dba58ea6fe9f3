<#-- What Skewer adds inside queries. -->

SqlNode AnyJoin(SqlNode left) :
{
    final SqlNode join;
}
{
    (
        LOOKAHEAD(JoinKind() <SIMILARITY_JOIN>) join = SimilarityJoin(left)
    |
        LOOKAHEAD(JoinKind() <DIMENSION_JOIN>) join = DimensionJoin(left)
    |
        LOOKAHEAD([ <LEFT> ] <ASOF>) join = AsofJoin(left)
    |
        join = JoinTable(left)
    )
    { return join; }
}

JoinType JoinKind() :
{
    JoinType type = JoinType.INNER;
}
{
    [
        <INNER>
    |   ( <LEFT> { type = JoinType.LEFT; } | <RIGHT> { type = JoinType.RIGHT; } | <FULL> { type = JoinType.FULL; } ) [ <OUTER> ]
    ]
    { return type; }
}

<#-- a DIMENSION JOIN b USING (d1) AGGREGATE max -->
SqlNode DimensionJoin(SqlNode left) :
{
    final JoinType kind;
    final SqlLiteral type;
    SqlNode right;
    final List<SqlIdentifier> using = new ArrayList<SqlIdentifier>();
    SqlIdentifier function = null;
}
{
    kind = JoinKind() <DIMENSION_JOIN> { type = kind.symbol(getPos()); }
    right = TableRef1(ExprContext.ACCEPT_QUERY_OR_JOIN)
    [ LOOKAHEAD(1) <USING> ColumnNames(using) ]
    {
        if (DimensionClause.isAggregate(getToken(1).image)) {
            getNextToken();
        } else if (DimensionClause.isAggregate(token.image)) {
            right = DimensionClause.withoutAlias(right);
        }
        if (DimensionClause.isAggregate(token.image)) {
            function = new SqlIdentifier(getNextToken().image, getPos());
        }
        return DimensionClause.join(left, type, right, using, function);
    }
}

SqlNode SimilarityJoin(SqlNode left) :
{
    final JoinType kind;
    final SqlLiteral type;
    final SqlNode right;
    final SqlNode condition;
    final List<SqlIdentifier> using = new ArrayList<SqlIdentifier>();
    final SimilarityClause clause;
}
{
    kind = JoinKind() <SIMILARITY_JOIN> { type = kind.symbol(getPos()); }
    right = TableRef1(ExprContext.ACCEPT_QUERY_OR_JOIN)
    (
        LOOKAHEAD(1) <ON> condition = Expression(ExprContext.ACCEPT_SUB_QUERY)
    |
        <USING> ColumnNames(using) { condition = SimilarityClause.using(using, getPos()); }
    )
    (
        LOOKAHEAD(1) clause = Interpolation()
    |
        clause = Shape()
    )
    { return similarityJoin(left, type, right, condition, clause); }
}

SimilarityClause Interpolation() :
{
    boolean linear = false;
    boolean skipsNulls = false;
    SqlIdentifier axis;
    final List<SqlIdentifier> axes = new ArrayList<SqlIdentifier>();
}
{
    <INTERPOLATE>
    (
        LOOKAHEAD(1) <NEAREST>
    |
        <LINEAR> { linear = true; }
        [
            LOOKAHEAD(1) <LPAREN> axis = CompoundIdentifier() { axes.add(axis); }
            ( <COMMA> axis = CompoundIdentifier() { axes.add(axis); } )* <RPAREN>
        ]
    )
    [ LOOKAHEAD(1) <SKIP_> <NULLS> { skipsNulls = true; } ]
    { return new SimilarityClause(new SimilarityClause.Interpolate(linear, axes, skipsNulls)); }
}

SimilarityClause Shape() :
{
    SqlNode nearest = null;
    boolean oneToOne = false;
    final List<SqlNode> by = new ArrayList<SqlNode>();
    final List<Syntax.FactorSyntax> factors = new ArrayList<Syntax.FactorSyntax>();
}
{
    <WITH> <SHAPE> AddFactor(factors) ( LOOKAHEAD(1) <STAR> AddFactor(factors) )*
    [
        LOOKAHEAD(1)
        (
            <NEAREST> ( nearest = NumericLiteral() | nearest = DynamicParam() )
        |
            <ONE> <TO> <ONE> { oneToOne = true; }
        )
        <#-- After a comma, a quoted file name is the next table and no key. -->
        [
            LOOKAHEAD(1) <BY> AddExpression(by, ExprContext.ACCEPT_SUB_QUERY)
            ( LOOKAHEAD({ getToken(1).kind == COMMA && getToken(2).kind != QUOTED_STRING }) <COMMA> AddExpression(by, ExprContext.ACCEPT_SUB_QUERY) )*
        ]
    ]
    { return new SimilarityClause(factors, nearest, oneToOne, by); }
}

<#-- ADQL's CONTAINS(point, region) -->
SqlNode Contains() :
{
    final Span s;
    final List<SqlNode> operands = new ArrayList<SqlNode>();
}
{
    <CONTAINS> { s = span(); } <LPAREN> AddExpression(operands, ExprContext.ACCEPT_SUB_QUERY)
    ( <COMMA> AddExpression(operands, ExprContext.ACCEPT_SUB_QUERY) )* <RPAREN>
    { return SelectMarkers.CONTAINS.createCall(s.end(this), operands); }
}

void AddFactor(List<Syntax.FactorSyntax> factors) :
{
    final SqlIdentifier name;
    final List<Syntax.FactorArgument> arguments = new ArrayList<Syntax.FactorArgument>();
}
{
    name = CompoundIdentifier()
    [ LOOKAHEAD(1) <LPAREN> AddFactorArgument(arguments) ( <COMMA> AddFactorArgument(arguments) )* <RPAREN> ]
    { factors.add(new Syntax.FactorSyntax(name, arguments)); }
}

<#-- 3 ARCSEC, or -60 TO -1 -->
void AddFactorArgument(List<Syntax.FactorArgument> arguments) :
{
    final SqlNode value;
    SqlNode to = null;
    SqlIdentifier unit = null;
}
{
    value = FactorValue()
    [ LOOKAHEAD(1) ( <TO> to = FactorValue() | unit = SimpleIdentifier() ) ]
    { arguments.add(new Syntax.FactorArgument(value, to, unit)); }
}

<#-- An interval's unit is one word here, so that the TO of a range is not read as DAY TO HOUR. -->
SqlNode FactorValue() :
{
    final SqlNode value;
    boolean negative = false;
    final SqlNode amount;
    final SqlIntervalQualifier unit;
}
{
    LOOKAHEAD([ <MINUS> ] <INTERVAL> <QUOTED_STRING> IntervalQualifierStart() <TO> ( <MINUS> | <PLUS> | <INTERVAL> | <HOOK> | NumericLiteral() ))
    [ <MINUS> { negative = true; } ] <INTERVAL> amount = StringLiteral() unit = IntervalQualifierStart()
    { return interval(negative, amount, unit); }
|
    value = Expression(ExprContext.ACCEPT_NON_QUERY) { return value; }
}

void InlineTableStart() :
{
}
{
    <QUOTED_STRING> | ( <READ_FILE> | <MATCH_GROUPS> | [ <LATERAL> ] <GENERATE_SERIES> ) <LPAREN>
}

<#-- 'a.csv', read_file('a.csv', skip => 2), match_groups((SELECT ...)) or generate_series(1, 10) -->
SqlNode InlineTable() :
{
    final Span s;
    SqlNode argument;
    SqlIdentifier name;
    final List<SqlNode> arguments = new ArrayList<SqlNode>();
    final Map<String, SqlNode> named = new LinkedHashMap<String, SqlNode>();
}
{
    LOOKAHEAD(1) <READ_FILE> { s = span(); } <LPAREN> argument = Expression(ExprContext.ACCEPT_NON_QUERY) { arguments.add(argument); }
    ( <COMMA> name = SimpleIdentifier() ( <NAMED_ARGUMENT_ASSIGNMENT> | <EQ> ) argument = OptionValue() { addOption(named, name, argument); } )*
    <RPAREN> { return inlineTable(Syntax.InlineKind.FILE, arguments, named, s.end(this)); }
|
    LOOKAHEAD(1) <MATCH_GROUPS> { s = span(); } <LPAREN> argument = OrderedQueryOrExpr(ExprContext.ACCEPT_QUERY) <RPAREN>
    { return SelectMarkers.MATCH_GROUPS.createCall(s.end(this), argument); }
|
    LOOKAHEAD(1) [ <LATERAL> ] <GENERATE_SERIES> { s = span(); } <LPAREN> AddExpression(arguments, ExprContext.ACCEPT_SUB_QUERY)
    ( <COMMA> AddExpression(arguments, ExprContext.ACCEPT_SUB_QUERY) )*
    <RPAREN> { return series(arguments, s.end(this)); }
|
    argument = StringLiteral() {
        arguments.add(argument);
        return inlineTable(Syntax.InlineKind.FILE, arguments, named, argument.getParserPosition());
    }
}

<#-- x::DOUBLE, which binds tighter than any other operator. -->
void PostfixCast(List<Object> list, ExprContext context, Span s) :
{
    final SqlDataTypeSpec type;
}
{
    <DOUBLE_COLON> { checkNonQueryExpression(context); } ( LOOKAHEAD(1) <INTERVAL> { readLastAsInterval(list, getPos()); } | type = DataType() { castLast(list, type); } )
}

<#-- Text is never padded, so CHAR is VARCHAR. Other systems' names, such as TEXT, are read too. -->
SqlTypeNameSpec TypeAlias() :
{
    final int length;
    final String alias;
    final SqlParserPos position;
    Integer precision = null;
    int scale = 0;
}
{
    ( <CHAR> | <CHARACTER> ) [ LOOKAHEAD(1) <VARYING> ] length = PrecisionOpt()
    { return new SqlBasicTypeNameSpec(SqlTypeName.VARCHAR, length, getPos()); }
|
    ( <DECIMAL> | <DEC> | <NUMERIC> ) [ LOOKAHEAD(1) <LPAREN> precision = UnsignedIntLiteral() [ <COMMA> scale = IntLiteral() ] <RPAREN> ]
    { return Numbers.decimalType(precision, scale, getPos()); }
|
    ( <IDENTIFIER> | <BLOB> | <DATETIME> | <BIT> | <CLOB> | <NCLOB> | <FLOAT> ) { alias = token.image; position = getPos(); }
    length = PrecisionOpt() { return typeAlias(alias, length, position); }
}
