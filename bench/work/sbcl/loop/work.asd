(defsystem "work" :serial t :components ((:file "point") (:file "work")))
