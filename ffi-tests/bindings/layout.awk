# Reads a binding's structs as C, and its constants as NAME = NUMBER. Writes C that compiles only if each field has the
# header's place, size and kind, and each constant its value. The header's structs may have further fields.
BEGIN { print "#include <volcut.h>\n#define IS_DOUBLE(x) _Generic(x, double: 1, default: 0)" }

/^typedef struct/ { name = $3; structs++; print "struct bound_" name " {"; next }
name && /^}/ { print "};\n" checks; name = checks = ""; next }
name {
    print
    field = $0
    gsub(/\)\(\)|;/, "", field)
    sub(/.*[ *]/, "", field)
    ours = "((struct bound_" name " *)0)->" field
    theirs = "((" name " *)0)->" field
    checks = checks "_Static_assert(offsetof(struct bound_" name ", " field ") == offsetof(" name ", " field ")" \
        " && sizeof " ours " == sizeof " theirs " && IS_DOUBLE(" ours ") == IS_DOUBLE(" theirs ")," \
        " \"" name "." field "\");\n"
}
/^VOLCUT_[A-Z_]+ = / { constants++; print "_Static_assert(" $1 " == " $3 ", \"" $1 "\");" }

END { if (!structs || !constants) print "#error found no struct, or no constant" }
