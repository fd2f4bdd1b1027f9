find_package(CLI11 REQUIRED)

add_subdirectory(cli)
add_subdirectory(local)
add_subdirectory(remote)
add_subdirectory(import)

# roacert(1) and the completion scripts come from the program's own table of commands.
set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
add_custom_command(OUTPUT ${generated}/roacert.1 ${generated}/roacert ${generated}/_roacert
  COMMAND roacert generate man --out ${generated}/
  COMMAND roacert generate bash --out ${generated}/
  COMMAND roacert generate zsh --out ${generated}/
  DEPENDS roacert)
add_custom_target(roacert_manuals ALL DEPENDS ${generated}/roacert.1)

install(FILES ${generated}/roacert.1 man/roacert-server.1 man/roacert-solve.1 man/roacert-remote.1
  man/roacert-import.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${generated}/roacert DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
# Debian's zsh looks in vendor-completions under /usr, and in site-functions under /usr/local.
install(FILES ${generated}/_roacert DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)
install(FILES ${generated}/_roacert DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions)
