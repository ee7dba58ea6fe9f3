<#-- CREATE and ALTER of tables and arrays. -->

Syntax Create() :
{
    Syntax.IfExists ifExists = Syntax.IfExists.FAIL;
    boolean temporary = false;
    final boolean isArray;
    final SqlIdentifier name;
    final List<Syntax.ColumnSyntax> columns = new ArrayList<Syntax.ColumnSyntax>();
    final List<Syntax.KeySyntax> keys = new ArrayList<Syntax.KeySyntax>();
    final List<Syntax.DimensionSyntax> dimensions = new ArrayList<Syntax.DimensionSyntax>();
    final Map<String, SqlNode> named = new LinkedHashMap<String, SqlNode>();
    Syntax.Matching matching = Syntax.Matching.BY_POSITION;
    SqlNode query = null;
}
{
    <CREATE> [ <OR> <REPLACE> { ifExists = Syntax.IfExists.REPLACE; } ]
    [ LOOKAHEAD({ atWord(1, "temp") || atWord(1, "temporary") }) ( <IDENTIFIER> | <TEMPORARY> ) { temporary = true; } ]
    ( <ARRAY> { isArray = true; } | <TABLE> { isArray = false; } )
    [ LOOKAHEAD(2) <IF> <NOT> <EXISTS> { ifExists = Syntax.IfExists.KEEP; } ]
    name = CompoundIdentifier()
    (
        LOOKAHEAD(1) PaperSchema(columns, dimensions) { matching = Syntax.Matching.BY_NAME; }
    |
        [ LOOKAHEAD(1) <LPAREN> AddElement(columns, keys) ( <COMMA> AddElement(columns, keys) )* <RPAREN> ]
        [ LOOKAHEAD(1) <DIMENSIONS> <LPAREN> AddDimension(dimensions) ( <COMMA> AddDimension(dimensions) )* <RPAREN> ]
    )
    [ LOOKAHEAD(1) Options(named) ]
    [ LOOKAHEAD(1) <AS> query = WholeQuery() ]
    {
        return new Syntax.Create(name, isArray ? Syntax.Creates.ARRAY : Syntax.Creates.TABLE,
            temporary, ifExists, columns, keys, dimensions, named, query, matching);
    }
}

<#-- A column, or a key of some columns. A constraint's name is not kept. -->
void AddElement(List<Syntax.ColumnSyntax> columns, List<Syntax.KeySyntax> keys) :
{
    final boolean primary;
    final List<SqlIdentifier> names = new ArrayList<SqlIdentifier>();
}
{
    [ LOOKAHEAD(1) <CONSTRAINT> SimpleIdentifier() ]
    (
        LOOKAHEAD(1) primary = KeyKind() ColumnNames(names) { keys.add(new Syntax.KeySyntax(names, primary)); }
    |
        LOOKAHEAD(2) ( <FOREIGN> | <CHECK> <LPAREN> ) { unenforced(getPos()); }
    |
        AddColumn(columns, keys)
    )
}

boolean KeyKind() :
{
}
{
    <PRIMARY> <KEY> { return true; } | <UNIQUE> { return false; }
}

void AddColumn(List<Syntax.ColumnSyntax> columns, List<Syntax.KeySyntax> keys) :
{
    final SqlIdentifier name;
    final SqlDataTypeSpec type;
    boolean nullable = true;
    boolean primary;
    Token before;
    String defaultValue = null;
}
{
    name = SimpleIdentifier() type = DataType()
    (
        LOOKAHEAD(1)
        (
            <NOT> <NULL> { nullable = false; }
        |   <NULL>
        |   <CONSTRAINT> SimpleIdentifier()
        |   primary = KeyKind() { keys.add(new Syntax.KeySyntax(Arrays.asList(name), primary)); }
        |   before = <DEFAULT_> Expression(ExprContext.ACCEPT_NON_QUERY) { defaultValue = defaultText(before, token, getPos()); }
        |   ( <REFERENCES> | <CHECK> ) { unenforced(getPos()); }
        )
    )*
    { columns.add(new Syntax.ColumnSyntax(name, type, nullable, defaultValue)); }
}

Syntax AlterTable() :
{
    boolean ifExists = false;
    final SqlIdentifier name;
    final Syntax.Alteration alteration;
}
{
    <ALTER> ( <ARRAY> | <TABLE> ) [ LOOKAHEAD(2) <IF> <EXISTS> { ifExists = true; } ]
    name = CompoundIdentifier() alteration = Alteration()
    { return new Syntax.AlterTable(name, ifExists, alteration); }
}

Syntax.Alteration Alteration() :
{
    boolean optional = false;
    final List<Syntax.ColumnSyntax> columns = new ArrayList<Syntax.ColumnSyntax>();
    final List<Syntax.KeySyntax> keys = new ArrayList<Syntax.KeySyntax>();
    SqlIdentifier column = null;
    final SqlIdentifier newName;
}
{
    LOOKAHEAD(1) <ADD> [ LOOKAHEAD(1) <COLUMN> ] [ LOOKAHEAD(2) <IF> <NOT> <EXISTS> { optional = true; } ]
    AddElement(columns, keys) { return new Syntax.Add(columns, keys, optional); }
|
    LOOKAHEAD(1) <DROP> [ LOOKAHEAD(1) <COLUMN> ] [ LOOKAHEAD(2) <IF> <EXISTS> { optional = true; } ]
    column = SimpleIdentifier() { return new Syntax.DropColumn(column, optional); }
|
    LOOKAHEAD({ atWord(1, "rename") }) <IDENTIFIER> [ LOOKAHEAD(1) [ LOOKAHEAD(1) <COLUMN> ] column = SimpleIdentifier() ]
    <TO> newName = SimpleIdentifier() { return new Syntax.Rename(column, newName); }
|
    { unsupported("ALTER", getPos()); return null; }
}

Syntax Comment() :
{
    final SqlIdentifier column;
    final SqlNode text;
    final Map<String, SqlNode> named = new LinkedHashMap<String, SqlNode>();
}
{
    <IDENTIFIER> <ON> <COLUMN> column = CompoundIdentifier() <IS>
    ( <NULL> { text = SqlLiteral.createNull(getPos()); } | text = Path() )
    [ LOOKAHEAD(1) Options(named) ]
    { return comment(column, text, named); }
}
