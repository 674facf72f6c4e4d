;;;; Loaded by each host of the tests: it loads the server, and lets a test look at the host with no help from lispmux.

(defpackage :witness (:use :cl) (:export #:load-server #:serve #:watch #:server #:remember #:differences))
(in-package :witness)

(defvar *server* nil)
(defvar *answers*)
(defvar *remembered* nil)

(defun load-server (loader fasls)
  (setf *server* (if (search "slynk" (pathname-name loader)) "SLYNK" "SWANK"))
  (let ((*standard-output* (make-broadcast-stream))
        (*error-output* (make-broadcast-stream))
        (package (format nil "~A-LOADER" *server*)))
    (load loader)
    (set (find-symbol "*FASL-DIRECTORY*" package) (pathname fasls))
    (funcall (find-symbol "INIT" package))))

(defun server (name)
  (find-symbol (string name) *server*))

(defun tell (text)
  (write-line (substitute #\Space #\Newline text) *answers*)
  (finish-output *answers*))

(defun watch ()
  "Answers each form on descriptor 3 with a line."
  (setf *answers* (sb-sys:make-fd-stream 3 :output t :external-format :utf-8))
  (let ((questions (sb-sys:make-fd-stream 3 :input t :external-format :utf-8)))
    (sb-thread:make-thread
     (lambda ()
       (loop (let ((form (with-standard-io-syntax (read questions nil '(sb-ext:exit :abort t)))))
               (tell (handler-case (let ((value (eval form))) (with-standard-io-syntax (princ-to-string value)))
                       (error (condition) (format nil "failed: ~A" condition)))))))
     :name "witness")))

(defun serve (&key (style :spawn) (dont-close t) (announce (lambda (port) (tell (format nil "~D" port)))))
  "On a port that the system chooses. Some servers listen in the calling thread."
  (progv (list (server '*loopback-interface*)) '("127.0.0.1")
    (funcall (server 'setup-server) 0 announce style dont-close nil)))

(defun definitions ()
  (let ((found '()))
    (do-all-symbols (symbol found)
      (let ((home (package-name (symbol-package symbol))))
        (when (and (fboundp symbol) (not (macro-function symbol)) (not (special-operator-p symbol))
                   (some (lambda (prefix) (eql 0 (search prefix home))) '("SB-" "COMMON-LISP" "SWANK" "SLYNK" "ASDF")))
          (push (cons symbol (symbol-function symbol)) found))))))

(defun state ()
  (flet ((asdf (name) (and (find-package "ASDF") (find-symbol name "ASDF"))))
    (append (loop for variable in (append '(*debugger-hook* sb-ext:*invoke-debugger-hook* *macroexpand-hook* *features*
                                            *standard-output* *error-output* *standard-input* *trace-output* *terminal-io*
                                            *debug-io* *query-io* sb-sys:*stdout* sb-sys:*stderr* sb-sys:*stdin* sb-sys:*tty*
                                            *readtable* *package* *default-pathname-defaults* *print-pprint-dispatch*
                                            *print-base* *print-pretty* * sb-c::*policy* sb-debug::*debug-loop-fun*
                                            sb-ext:*posix-argv* sb-ext:*default-external-format* sb-ext:*exit-hooks*
                                            sb-ext:*evaluator-mode* sb-ext:*module-provider-functions*)
                                          (list (asdf "*SYSTEM-DEFINITION-SEARCH-FUNCTIONS*")
                                                (server '*connection-closed-hook*)))
                  collect (cons variable (sb-ext:symbol-global-value variable)))
            `((:threads ,@(sort (mapcar (lambda (thread) (or (sb-thread:thread-name thread) "")) (sb-thread:list-all-threads))
                                #'string<))
              (:descriptors ,(loop for descriptor below 256 count (sb-unix:unix-fstat descriptor)))
              (:ports ,@(mapcar #'second (symbol-value (server '*servers*))))
              (:folder ,(sb-unix:posix-getcwd))
              (:overflow ,(sb-alien:extern-alien "lose_on_corruption_p" sb-alien:int))
              (:methods ,@(and (asdf "PERFORM") (sb-mop:generic-function-methods (fdefinition (asdf "PERFORM")))))))))

(defun remember ()
  (loop until (symbol-value (server '*servers*)) do (sleep 0.005))
  (setf *remembered* (cons (state) (definitions)))
  nil)

(defun differences ()
  (append (loop for before in (car *remembered*)
                for now in (state)
                unless (equal before now) collect (list before now))
          (loop for (name . function) in (cdr *remembered*)
                unless (eq function (symbol-function name)) collect name)))
