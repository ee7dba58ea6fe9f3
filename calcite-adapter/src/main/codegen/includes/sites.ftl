<#-- External arrays, and the links between sites. -->

void SiteStatementStart() :
{
}
{
    <CREATE> [ <OR> <REPLACE> ] <EXTERNAL> | <ALTER> <LINK>
}

Syntax SiteStatement() :
{
    final Syntax statement;
}
{
    ( statement = CreateExternal() | statement = AlterLink() ) { return statement; }
}

<#-- CREATE EXTERNAL ARRAY t2m FROM 'era5/*.nc' AT (n1, n2), 'more/*.nc' AT n3 WITH (variable = 't2m') -->
Syntax CreateExternal() :
{
    Syntax.IfExists ifExists = Syntax.IfExists.FAIL;
    final SqlIdentifier name;
    final List<SqlIdentifier> dimensions = new ArrayList<SqlIdentifier>();
    final List<Syntax.Place> places = new ArrayList<Syntax.Place>();
    final Map<String, SqlNode> named = new LinkedHashMap<String, SqlNode>();
}
{
    <CREATE> [ LOOKAHEAD(1) <OR> <REPLACE> { ifExists = Syntax.IfExists.REPLACE; } ] <EXTERNAL> ( <ARRAY> | <TABLE> )
    [ LOOKAHEAD(2) <IF> <NOT> <EXISTS> { ifExists = Syntax.IfExists.KEEP; } ]
    name = CompoundIdentifier() [ LOOKAHEAD(1) <DIMENSIONS> ColumnNames(dimensions) ]
    <FROM> AddPlaces(places) ( LOOKAHEAD(1) <COMMA> AddPlaces(places) )*
    [ LOOKAHEAD(1) Options(named) ]
    { return new Syntax.CreateExternal(name, ifExists, dimensions, places, named); }
}

void AddPlaces(List<Syntax.Place> places) :
{
    final SqlNode path;
    SqlNode node;
}
{
    path = Path() <AT>
    (
        LOOKAHEAD(1) <LPAREN> node = NameOrText() { places.add(new Syntax.Place(path, node)); }
        ( LOOKAHEAD(1) <COMMA> node = NameOrText() { places.add(new Syntax.Place(path, node)); } )* <RPAREN>
    |
        node = NameOrText() { places.add(new Syntax.Place(path, node)); }
    )
}

<#-- ALTER LINK hamburg TO tokyo SET (latency = '250ms', bandwidth = '10MB/s') -->
Syntax AlterLink() :
{
    final SqlNode site;
    final SqlNode other;
    final Map<String, SqlNode> named = new LinkedHashMap<String, SqlNode>();
}
{
    <ALTER> <LINK> site = NameOrText() <TO> other = NameOrText()
    ( LOOKAHEAD(1) <SET> Options(named) | <RESET> )
    { return new Syntax.AlterLink(site, other, named); }
}

SqlNode NameOrText() :
{
    final SqlNode name;
}
{
    ( LOOKAHEAD(1) name = Path() | name = SimpleIdentifier() ) { return wordAsText(name); }
}
