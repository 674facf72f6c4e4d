(defsystem "work" :depends-on ("cl-ppcre") :components ((:file "work")))
