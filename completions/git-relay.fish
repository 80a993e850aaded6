# Written by git relay install, which replaces it. Remove this line to make the file your own.

# Prints the completions of the current word. 'git-@VERB@ __complete' prints one on each line, with an optional summary
# after a tab, or ':files' to ask for file names.
function __git_relay_offer_@VERB@
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    # Drop the command's name, which is either 'git @VERB@' or '@NAME@'.
    set -l name_end 1
    if test "$words[1]" = git
        set name_end (contains -i -- @VERB@ $words; or echo 1)
    end
    set -e words[1..$name_end]
    set -l lines (git-@VERB@ __complete $words "$typed" 2>/dev/null)
    if test "$lines[1]" = :files
        __fish_complete_path "$typed"
    else
        string join \n -- $lines
    end
end

complete -c @NAME@ -f -a '(__git_relay_offer_@VERB@)'
complete -c git -f -n '__fish_git_using_command @VERB@' -a '(__git_relay_offer_@VERB@)'
