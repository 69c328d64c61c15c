@echo off
rem Installs vidup for this user and starts it.
setlocal
if not exist "%~dp0parts\install.py" goto packed
set "check=import sys; sys.exit(sys.version_info < (3, 11))"

set python=py -3
%python% -c "%check%" >nul 2>nul
if "%errorlevel%"=="0" goto install
set python=python
%python% -c "%check%" >nul 2>nul
if "%errorlevel%"=="0" goto install

echo vidup needs Python 3.11 or later, and this computer has none.
echo Get it from https://www.python.org/downloads/ and then open this file again.
goto fail

:packed
echo Unpack the download first: right-click it and choose Extract All. Then open this file in the new folder.
goto fail

:install
%python% "%~dp0parts\install.py"
if "%errorlevel%"=="0" exit /b 0

:fail
pause
exit /b 1
