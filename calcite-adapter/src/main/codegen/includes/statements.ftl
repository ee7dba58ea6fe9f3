<#-- The statements. Each becomes a Syntax record; only queries and expressions stay Calcite's nodes. -->

Syntax StatementEof() :
{
    Syntax statement;
}
{
    (
        LOOKAHEAD(1) <EXPLAIN>
        (
            LOOKAHEAD(1) <ANALYZE> statement = Statement() { statement = new Syntax.Explain(statement, true); }
        |
            [ LOOKAHEAD(2) <PLAN> <FOR> ] statement = Statement() { statement = new Syntax.Explain(statement, false); }
        )
    |
        statement = Statement()
    )
    ( <SEMICOLON> )* <EOF> { return statement; }
}

Syntax Statement() :
{
    final Syntax statement;
    final SqlNode query;
}
{
    (
        LOOKAHEAD(<CREATE> [ <OR> <REPLACE> ] <VIEW>) statement = CreateView()
    |   LOOKAHEAD(SiteStatementStart()) statement = SiteStatement()
    |   LOOKAHEAD(2) statement = CreateSchema()
    |   LOOKAHEAD(1) statement = Create()
    |   LOOKAHEAD(1) statement = Drop()
    |   LOOKAHEAD(1) statement = Insert()
    |   LOOKAHEAD(1) statement = Copy()
    |   LOOKAHEAD(1) statement = Setting()
    |   LOOKAHEAD(1) statement = Modify()
    |   LOOKAHEAD(1) statement = Describe()
    |   LOOKAHEAD(<ALTER> ( <ARRAY> | <TABLE> ) CompoundIdentifier() <SET>) statement = AlterArray()
    |   LOOKAHEAD(<ALTER> ( <ARRAY> | <TABLE> )) statement = AlterTable()
    |   LOOKAHEAD({ getToken(1).kind == ALTER && "cluster".equalsIgnoreCase(getToken(2).image) }) statement = AlterCluster()
    |   LOOKAHEAD({ "backup".equalsIgnoreCase(getToken(1).image) }) statement = Backup()
    |   LOOKAHEAD({ "restore".equalsIgnoreCase(getToken(1).image) }) statement = Restore()
    |   LOOKAHEAD({ atWord(1, "comment") && atWord(2, "on") }) statement = Comment()
    |   LOOKAHEAD(1) ( <MERGE> | <ALTER> ) { statement = unsupported(token.image, getPos()); }
    |   LOOKAHEAD(1) statement = Attach()
    |   LOOKAHEAD(1) statement = Detach()
    |   LOOKAHEAD(1) <IDENTIFIER> { statement = noStatement(token.image, getPos()); }
    |   query = WholeQuery() { statement = queryOrInto(query); }
    )
    { return statement; }
}

SqlNode WholeQuery() :
{
    final SqlNode query;
}
{
    query = OrderedQueryOrExpr(ExprContext.ACCEPT_QUERY) { return query; }
}

void Options(Map<String, SqlNode> named) :
{
}
{
    [ <WITH> ] <LPAREN> AddSetting(named) ( <COMMA> AddSetting(named) )* <RPAREN>
}

void AddSetting(Map<String, SqlNode> named) :
{
    final SqlIdentifier name;
    final SqlNode value;
}
{
    name = OptionName() <EQ> value = OptionValue() { addOption(named, name, value); }
}

<#-- USER is the one option that is a reserved word. -->
SqlIdentifier OptionName() :
{
    final SqlIdentifier name;
}
{
    <USER> { return new SqlIdentifier(token.image, getPos()); }
|
    name = SimpleIdentifier() { return name; }
}

<#-- A bare word stands for its text. -->
SqlNode OptionValue() :
{
    final SqlNode value;
}
{
    value = Expression(ExprContext.ACCEPT_NON_QUERY) { return wordAsText(value); }
}

Syntax CreateView() :
{
    Syntax.IfExists ifExists = Syntax.IfExists.FAIL;
    final SqlIdentifier name;
    final List<SqlIdentifier> columns = new ArrayList<SqlIdentifier>();
    final SqlNode query;
}
{
    <CREATE> [ <OR> <REPLACE> { ifExists = Syntax.IfExists.REPLACE; } ] <VIEW>
    [ LOOKAHEAD(2) <IF> <NOT> <EXISTS> { ifExists = Syntax.IfExists.KEEP; } ]
    name = CompoundIdentifier() [ LOOKAHEAD(1) ColumnNames(columns) ] <AS> query = WholeQuery()
    { return new Syntax.CreateView(name, ifExists, columns, query); }
}

Syntax CreateSchema() :
{
    boolean ifNotExists = false;
    final SqlIdentifier name;
}
{
    <CREATE> <SCHEMA> [ LOOKAHEAD(2) <IF> <NOT> <EXISTS> { ifNotExists = true; } ]
    name = SimpleIdentifier() { return new Syntax.CreateSchema(name, ifNotExists); }
}

Syntax Drop() :
{
    Syntax.Dropped kind = Syntax.Dropped.ARRAY;
    boolean ifExists = false;
    boolean cascade = false;
    final SqlIdentifier name;
}
{
    <DROP> ( <ARRAY> | <TABLE> | <VIEW> { kind = Syntax.Dropped.VIEW; } | <SCHEMA> { kind = Syntax.Dropped.SCHEMA; } )
    [ LOOKAHEAD(2) <IF> <EXISTS> { ifExists = true; } ]
    name = CompoundIdentifier() [ LOOKAHEAD(1) ( <CASCADE> { cascade = true; } | <RESTRICT> ) ]
    { return new Syntax.Drop(kind, name, ifExists, cascade); }
}

Syntax Modify() :
{
    final SqlIdentifier name;
    SqlIdentifier alias = null;
    final List<SqlIdentifier> columns = new ArrayList<SqlIdentifier>();
    final List<SqlNode> values = new ArrayList<SqlNode>();
    SqlNode others = null;
    SqlNode condition = null;
}
{
    (
        LOOKAHEAD(1) <TRUNCATE> [ LOOKAHEAD(1) ( <TABLE> | <ARRAY> ) ] name = CompoundIdentifier()
    |
        (
            <DELETE> <FROM> name = CompoundIdentifier() [ LOOKAHEAD(1) [ LOOKAHEAD(1) <AS> ] alias = SimpleIdentifier() ]
            [ LOOKAHEAD(1) <USING> others = FromClause() ]
        |
            <UPDATE> name = CompoundIdentifier() [ LOOKAHEAD(1) [ LOOKAHEAD(1) <AS> ] alias = SimpleIdentifier() ]
            <SET> AddAssignment(columns, values) ( LOOKAHEAD(1) <COMMA> AddAssignment(columns, values) )*
            [ LOOKAHEAD(1) <FROM> others = FromClause() ]
        )
        [ LOOKAHEAD(1) condition = Where() ]
    )
    { return new Syntax.Modify(name, alias, columns, values, others, condition); }
}

void AddAssignment(List<SqlIdentifier> columns, List<SqlNode> values) :
{
    final SqlIdentifier column;
    final SqlNode value;
}
{
    column = SimpleIdentifier() <EQ> ( LOOKAHEAD(1) value = Default() | value = Expression(ExprContext.ACCEPT_SUB_QUERY) )
    { columns.add(column); values.add(value); }
}

Syntax Describe() :
{
    final SqlIdentifier name;
    final SqlNode query;
}
{
    <SHOW> name = SimpleIdentifier() { return show(name); }
|
    <DESCRIBE>
    (
        LOOKAHEAD(InlineTableStart()) InlineTable() { return describeInlineTable(); }
    |
        LOOKAHEAD(<SELECT> | <WITH> | <VALUES> | <LPAREN>) query = WholeQuery() { return new Syntax.Describe(query, null, null); }
    |
        [ LOOKAHEAD(1) ( <TABLE> | <ARRAY> ) ] name = CompoundIdentifier()
        { return new Syntax.Describe(select(new ArrayList<SqlIdentifier>(), name), name, null); }
    )
}

Syntax Insert() :
{
    final SqlIdentifier name;
    final List<SqlIdentifier> columns = new ArrayList<SqlIdentifier>();
    final SqlNode source;
}
{
    <INSERT> <INTO> name = CompoundIdentifier() [ LOOKAHEAD(2) ColumnNames(columns) ]
    ( LOOKAHEAD(1) <DEFAULT_> <VALUES> { source = SqlStdOperatorTable.VALUES.createCall(getPos(), SqlStdOperatorTable.ROW.createCall(getPos())); } | source = WholeQuery() )
    { return new Syntax.Insert(name, columns, source); }
}

void ColumnNames(List<SqlIdentifier> names) :
{
    SqlIdentifier name;
}
{
    <LPAREN> name = SimpleIdentifier() { names.add(name); }
    ( <COMMA> name = SimpleIdentifier() { names.add(name); } )* <RPAREN>
}

Syntax Copy() :
{
    final SqlIdentifier name;
    final List<SqlIdentifier> columns = new ArrayList<SqlIdentifier>();
    final Map<String, SqlNode> named = new LinkedHashMap<String, SqlNode>();
    SqlNode query = null;
    SqlNode path;
}
{
    <COPY>
    (
        LOOKAHEAD(1) <LPAREN> query = WholeQuery() <RPAREN> <TO> path = Path()
    |
        name = CompoundIdentifier() [ LOOKAHEAD(1) ColumnNames(columns) ]
        (
            LOOKAHEAD(1) <TO> path = Path() { query = select(columns, name); }
        |
            <FROM> path = Path() [ LOOKAHEAD(1) Options(named) ]
            { return new Syntax.CopyFrom(name, columns, path, named); }
        )
    )
    [ LOOKAHEAD(1) Options(named) ]
    { return new Syntax.CopyTo(query, path, named); }
}

SqlNode Path() :
{
    final SqlNode path;
}
{
    ( path = StringLiteral() | path = DynamicParam() ) { return path; }
}

Syntax Setting() :
{
    final SqlIdentifier name;
    SqlNode next;
    SqlNode value = null;
}
{
    (
        <SET> name = SimpleIdentifier() ( <EQ> | <TO> ) ( LOOKAHEAD(1) <DEFAULT_> | value = OptionValue() ( <COMMA> next = OptionValue() { value = listed(value, next); } )* )
    |
        <RESET> name = SimpleIdentifier()
    )
    { return new Syntax.Setting(name, value); }
}
