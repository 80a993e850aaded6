# Written by git relay install, which replaces it. Remove this line to make the file your own.

function __git_relay_offer_@VERB@
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    # The line starts with 'git @VERB@' or with '@NAME@'.
    set -l last 1
    if test "$words[1]" = git
        set last (contains -i -- @VERB@ $words; or echo 1)
    end
    set -e words[1..$last]
    set -l lines (git-@VERB@ __complete $words "$typed" 2>/dev/null)
    if test "$lines[1]" = :files
        __fish_complete_path "$typed"
    else
        string join \n -- $lines
    end
end

complete -c @NAME@ -f -a '(__git_relay_offer_@VERB@)'
complete -c git -f -n '__fish_git_using_command @VERB@' -a '(__git_relay_offer_@VERB@)'
