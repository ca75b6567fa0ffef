<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-annuli">
    <comment>Annuli project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="annuli"/>
    <glob pattern="*.annuli"/>
  </mime-type>
</mime-info>
