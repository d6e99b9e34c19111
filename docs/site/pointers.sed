# Breathe puts a typedef's name between its type and its arguments in Doxygen's XML. So the parenthesis that closes a
# function pointer's `(*)` must open the arguments, and not end the type.
/<memberdef kind="typedef"/,/<argsstring>/ {
    /\(\*\)<\/type>/,/<argsstring>/ {
        s|\)</type>|</type>|
        s|<argsstring>|&)|
    }
}
