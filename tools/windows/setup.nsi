; For one user, with no administrator. `rtvoice install` and `rtvoice uninstall` see to the menu, the PATH and the login.
Target amd64-unicode
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor /SOLID lzma
Name rtvoice
OutFile "${OUT}"
InstallDir "$LOCALAPPDATA\Programs\rtvoice"
BrandingText "rtvoice ${VERSION}"

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!define LISTED "Software\Microsoft\Windows\CurrentVersion\Uninstall\rtvoice"
!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_WELCOMEPAGE_TEXT "rtvoice makes a hoarse voice clearer while you speak.$\n$\nIf you have it already, your settings are kept. End any call first, since callers will not hear you for a moment."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Open rtvoice"
!define MUI_FINISHPAGE_RUN_FUNCTION OpenPanel
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Fail text
  MessageBox MB_OK|MB_ICONSTOP "${text}" /SD IDOK
  Abort
!macroend

; A virus scanner can hold a new file for a while. The error flag is left set if it never lets go.
!macro Move from to
  ${For} $1 1 40
    ClearErrors
    Rename "${from}" "${to}"
    ${IfNot} ${Errors}
      ${Break}
    ${EndIf}
    Sleep 500
    SetErrors
  ${Next}
!macroend

Function .onInit
  ${IfNot} ${AtLeastWin10}
    !insertmacro Fail "rtvoice needs Windows 10 or later."
  ${EndIf}
FunctionEnd

Function OpenPanel
  SetOutPath "$PROFILE"
  Exec '"$INSTDIR\python\pythonw.exe" -m rtvoice panel'
FunctionEnd

Section
  ; Beside the old one, which is untouched until the new one is whole and has shown that it runs.
  RMDir /r "$INSTDIR\new"
  RMDir /r "$INSTDIR\old"
  SetOutPath "$INSTDIR\new"
  File /r "${FILES}/python/*"
  SetOutPath "$INSTDIR"
  nsExec::ExecToLog '"$INSTDIR\new\python.exe" -m rtvoice.desktop.upgrade close "$INSTDIR"'
  Pop $0
  ${If} $0 != 0
  ${AndIf} $0 != 10
  ${AndIf} $0 != 11
    RMDir /r "$INSTDIR\new"
    RMDir "$INSTDIR"
    !insertmacro Fail "rtvoice cannot run on this computer. Smart App Control or a virus scanner may have blocked it."
  ${EndIf}
  ${If} ${FileExists} "$INSTDIR\python"
    !insertmacro Move "$INSTDIR\python" "$INSTDIR\old"
  ${EndIf}
  !insertmacro Move "$INSTDIR\new" "$INSTDIR\python"
  ${If} ${Errors}
    Rename "$INSTDIR\old" "$INSTDIR\python"
    !insertmacro Fail "Another program is using rtvoice's files. Restart the computer, and run this again."
  ${EndIf}
  RMDir /r "$INSTDIR\old"
  RMDir /r "$INSTDIR\licences"
  File /r "${FILES}/licences"
  File "${FILES}/rtvoice.exe"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  WriteRegStr HKCU "${LISTED}" DisplayName rtvoice
  WriteRegStr HKCU "${LISTED}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${LISTED}" DisplayIcon "$INSTDIR\python\Lib\site-packages\rtvoice\desktop\icon.ico"
  WriteRegStr HKCU "${LISTED}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${LISTED}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${LISTED}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${LISTED}" NoModify 1
  WriteRegDWORD HKCU "${LISTED}" NoRepair 1
  SetOutPath "$PROFILE"
  nsExec::ExecToLog '"$INSTDIR\python\python.exe" -m rtvoice install'
  Pop $1
  ${If} $0 != 0
    Exec '"$INSTDIR\python\pythonw.exe" -m rtvoice.desktop.upgrade resume $0'
  ${EndIf}
  ${If} $1 != 0
    !insertmacro Fail "rtvoice could not be added to the Start menu. Press Show details to see why."
  ${EndIf}
SectionEnd

Section Uninstall
  SetOutPath "$TEMP"
  nsExec::ExecToLog '"$INSTDIR\python\python.exe" -m rtvoice.desktop.upgrade close "$INSTDIR"'
  nsExec::ExecToLog '"$INSTDIR\python\python.exe" -m rtvoice uninstall'
  ; Again, in case that Python no longer runs.
  Delete "$SMPROGRAMS\rtvoice.lnk"
  DeleteRegValue HKCU "Software\Microsoft\Windows\CurrentVersion\Run" rtvoice
  RMDir /r "$INSTDIR\python"
  RMDir /r "$INSTDIR\new"
  RMDir /r "$INSTDIR\old"
  RMDir /r "$INSTDIR\licences"
  Delete "$INSTDIR\rtvoice.exe"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  DeleteRegKey HKCU "${LISTED}"
SectionEnd
